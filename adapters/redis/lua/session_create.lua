local now, value, ttl = unpack(ARGV)
create_session(KEYS[1], now, value, ttl)
return 'done'
