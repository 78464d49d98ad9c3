-- Compares two decimal numbers without a sign. Lua's own numbers hold only 53 bits.
local function less(a, b)
  return #a < #b or (#a == #b and a < b)
end
