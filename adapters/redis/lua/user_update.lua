return once(function()
  local stored_version = redis.call('HGET', versions, name)
  if not stored_version then return 'absent' end
  if stored_version ~= previous_version then return 'conflict' end
  if email_taken() then return 'email taken' end

  local former = cjson.decode(redis.call('HGET', docs, name))
  if former.email_key then redis.call('HDEL', emails, former.email_key) end
  for _, group in ipairs(former.groups or {}) do
    redis.call('ZREM', members, group .. '\0' .. name)
  end
  return store_user()
end)
