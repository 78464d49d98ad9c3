-- Takes one use of a link and, if a session's keys follow, stores and indexes the session.
local link, session, all, owned, due = unpack(KEYS)
local now, attempt, remembered, value, ttl, position, due_entry, expiry = unpack(ARGV)

local uses, max, deadline, revoked, attempts =
  unpack(redis.call('HMGET', link, 'uses', 'max', 'deadline', 'revoked', 'attempts'))
if not uses then return 'absent' end
attempts = attempts or ''
if string.find(attempts, attempt, 1, true) then return 'repeated' end
if revoked then return 'revoked' end
if max and not less(uses, max) then return 'used up' end
if deadline and tonumber(now) >= tonumber(deadline) then return 'expired' end

redis.call('HINCRBY', link, 'uses', '1')
redis.call('HSET', link, 'attempts', string.sub(attempts .. attempt, -#attempt * remembered))
if session then
  create_session(session, now, value, ttl)
  redis.call('ZADD', all, '0', position)
  redis.call('ZADD', owned, '0', position)
  redis.call('ZADD', due, 'NX', expiry, due_entry)
end
return 'done'
