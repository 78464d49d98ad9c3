local now, later, ttl = unpack(ARGV)
local expiry, doc = live_session(KEYS[1], now)
if expiry and tonumber(later) > tonumber(expiry) then
  redis.call('SET', KEYS[1], later .. ' ' .. doc, 'PX', ttl)
end
return 'done'
