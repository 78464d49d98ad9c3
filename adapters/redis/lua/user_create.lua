return once(function()
  if user.seat and redis.call('HEXISTS', seats, user.seat) == 1 then return 'seat taken' end
  if redis.call('HEXISTS', docs, name) == 1 then return 'name taken' end
  if email_taken() then return 'email taken' end
  if user.seat then redis.call('HSET', seats, user.seat, name) end
  return store_user()
end)
