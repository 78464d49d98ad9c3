-- Drops those of the marks that still end by the cutoff: one may have been made anew.
-- KEYS from the third on are the marks of the nonces in ARGV from the second on.
local all, due, cutoff = KEYS[1], KEYS[2], tonumber(ARGV[1])
local dropped = 0
for i = 2, #ARGV do
  local ends = redis.call('ZSCORE', due, ARGV[i])
  if ends and tonumber(ends) <= cutoff then
    redis.call('DEL', KEYS[i + 1])
    redis.call('ZREM', all, ARGV[i])
    dropped = dropped + redis.call('ZREM', due, ARGV[i])
  end
end
return dropped
