-- Sets a field of a link unless it is set, and returns it; nothing if the link is absent.
local field, value = unpack(ARGV)
if redis.call('EXISTS', KEYS[1]) == 0 then return false end
redis.call('HSETNX', KEYS[1], field, value)
return redis.call('HGET', KEYS[1], field)
