-- Runs write, unless this call was sent before: then it repeats the answer.
-- KEYS[1] is the call's receipt, which outlasts any resending by the client.
local function once(write)
  local answer = redis.call('GET', KEYS[1])
  if not answer then
    answer = write()
    redis.call('SET', KEYS[1], answer, 'EX', '60')
  end
  return answer
end
