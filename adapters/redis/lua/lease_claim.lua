local now, claimant, new_end, ttl = unpack(ARGV)
local holder, ends = unpack(redis.call('HMGET', KEYS[1], 'holder', 'ends'))
if holder and holder ~= claimant and tonumber(ends) > tonumber(now) then return holder end
redis.call('HSET', KEYS[1], 'holder', claimant, 'ends', new_end)
redis.call('PEXPIRE', KEYS[1], ttl)
return claimant
