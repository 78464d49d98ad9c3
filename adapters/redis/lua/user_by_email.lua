local emails, docs = unpack(KEYS)
local name = redis.call('HGET', emails, ARGV[1])
return name and redis.call('HGET', docs, name)
