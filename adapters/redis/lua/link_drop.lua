-- Drops a link that need not be kept past the cutoff. Of any other it returns how long to keep it.
local uses, keep = unpack(redis.call('HMGET', KEYS[1], 'uses', 'keep'))
if uses and not keep then return '+inf' end
if uses and tonumber(keep) > tonumber(ARGV[1]) then return keep end
redis.call('DEL', KEYS[1])
return 'gone'
