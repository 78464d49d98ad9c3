local ring = KEYS[2]
local sealed, version, previous_version = unpack(ARGV)
return once(function()
  if (redis.call('HGET', ring, 'version') or '0') ~= previous_version then return 'conflict' end
  redis.call('HSET', ring, 'sealed', sealed, 'version', version)
  return 'done'
end)
