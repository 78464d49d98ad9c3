-- Returns "count end", or the empty string while no window is running.
local counter = KEYS[2]
local now, n, new_end, ttl = unpack(ARGV)
return once(function()
  local ends = redis.call('HGET', counter, 'ends')
  if not ends or tonumber(ends) <= tonumber(now) then
    if tonumber(n) < 0 then return '' end
    ends = new_end
    redis.call('HSET', counter, 'count', n, 'ends', ends)
    redis.call('PEXPIRE', counter, ttl)
  elseif redis.call('HINCRBY', counter, 'count', n) < 0 then
    redis.call('HSET', counter, 'count', '0')
  end
  return redis.call('HGET', counter, 'count') .. ' ' .. ends
end)
