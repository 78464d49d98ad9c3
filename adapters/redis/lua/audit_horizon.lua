local horizon = redis.call('GET', KEYS[1])
if not horizon or tonumber(horizon) < tonumber(ARGV[1]) then redis.call('SET', KEYS[1], ARGV[1]) end
return 'done'
