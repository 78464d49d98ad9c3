-- Drops a session that was over at the cutoff. Of any other it returns the expiry.
local expiry = live_session(KEYS[1], ARGV[1])
if expiry then return expiry end
redis.call('DEL', KEYS[1])
return 'gone'
