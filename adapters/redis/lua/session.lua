-- Returns a session's expiry and JSON, or nothing if it is over at the given time.
local function live_session(key, at)
  local stored = redis.call('GET', key)
  if stored then
    local expiry, doc = string.match(stored, '^(%S+) (.*)$')
    if tonumber(expiry) > tonumber(at) then return expiry, doc end
  end
end

local function create_session(key, now, value, ttl)
  if not redis.call('SET', key, value, 'PX', ttl, 'NX') and not live_session(key, now) then
    redis.call('SET', key, value, 'PX', ttl)
  end
end
