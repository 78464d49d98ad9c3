package tables

// A place stands for a change in one order.
type place struct {
	rank  uint64
	index int
}

// sortByRank is a radix sort, so places of one rank keep their order. It takes over its argument.
func sortByRank(places []place) []place {
	var differing uint64
	for _, p := range places {
		differing |= p.rank ^ places[0].rank
	}
	spare := make([]place, len(places))
	for shift := 0; shift < 64; shift += 8 {
		if byte(differing>>shift) == 0 {
			continue
		}
		var next [256]int
		for _, p := range places {
			next[byte(p.rank>>shift)]++
		}
		start := 0
		for digit, count := range next {
			next[digit], start = start, start+count
		}
		for _, p := range places {
			digit := byte(p.rank >> shift)
			spare[next[digit]] = p
			next[digit]++
		}
		places, spare = spare, places
	}
	return places
}
