-- ARGV is how many ids to remember, and then each event's id and JSON.
-- An event's place in the stream is its number, so the server's clock plays no part.
local events, recent, count = unpack(KEYS)
local last = redis.call('INCRBY', count, (#ARGV - 1) / 2)
for i = 2, #ARGV, 2 do
  local number = string.format('%d', last - (#ARGV - 1 - i) / 2)
  if redis.call('ZADD', recent, 'NX', number, ARGV[i]) == 1 then
    redis.call('XADD', events, number, 'doc', ARGV[i + 1])
  end
end
redis.call('ZREMRANGEBYRANK', recent, '0', -ARGV[1] - 1)
return 'done'
