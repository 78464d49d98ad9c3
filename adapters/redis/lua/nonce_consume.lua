-- Returns the call that made the mark, so that a call sent twice is still the first.
local mark, all, due = unpack(KEYS)
local now, nonce, ends, ttl, call = unpack(ARGV)

local held_until, maker = string.match(redis.call('GET', mark) or '', '^(%S+) (.*)$')
if held_until and tonumber(held_until) > tonumber(now) then
  if tonumber(held_until) >= tonumber(ends) then return maker end
  call = maker
end
redis.call('SET', mark, ends .. ' ' .. call, 'PX', ttl)
redis.call('ZADD', all, '0', nonce)
redis.call('ZADD', due, ends, nonce)
return call
