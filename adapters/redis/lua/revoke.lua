-- ARGV is the floor and then the scopes. The epoch stays a string, to keep all 64 bits.
local _, last, epochs, all = unpack(KEYS)
return once(function()
  redis.call('INCR', last)
  local epoch = redis.call('GET', last)
  if less(epoch, ARGV[1]) then
    epoch = ARGV[1]
    redis.call('SET', last, epoch)
  end
  for i = 2, #ARGV do
    redis.call('HSET', epochs, ARGV[i], epoch)
    redis.call('ZADD', all, '0', ARGV[i])
  end
  return epoch
end)
