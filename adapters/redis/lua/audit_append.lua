-- ARGV is how many chunks to remember, the id of this chunk's last event, and then each event's JSON.
-- An event's place in the stream is its number, so the server's clock plays no part.
local events, recent, count = unpack(KEYS)
local last = redis.call('INCRBY', count, #ARGV - 2)
if redis.call('ZADD', recent, 'NX', last, ARGV[2]) == 1 then
  for i = 3, #ARGV do
    redis.call('XADD', events, string.format('%d', last - (#ARGV - i)), 'doc', ARGV[i])
  end
  redis.call('ZREMRANGEBYRANK', recent, '0', -ARGV[1] - 1)
end
return 'done'
