local _, docs, versions, emails, seats, members = unpack(KEYS)
local doc, version, previous_version = unpack(ARGV)
local user = cjson.decode(doc)
local name = user.name_key

local function email_taken()
  local holder = user.email_key and redis.call('HGET', emails, user.email_key)
  return holder and holder ~= name
end

-- The index holds "group NUL name", and everyone is in the group with no name.
local function store_user()
  redis.call('HSET', docs, name, doc)
  redis.call('HSET', versions, name, version)
  if user.email_key then redis.call('HSET', emails, user.email_key, name) end
  redis.call('ZADD', members, '0', '\0' .. name)
  for _, group in ipairs(user.groups or {}) do
    redis.call('ZADD', members, '0', group .. '\0' .. name)
  end
  return 'done'
end
