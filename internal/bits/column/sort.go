package column

import (
	"math"
	"math/bits"
	"slices"
)

const (
	// minRadixSorted is the fewest entries for which a radix sort pays.
	minRadixSorted = 1024
	// A ticket has a rough key of an entry in its high bits, and its index in the others.
	indexBits = 31
	digitBits = 11
)

// Sort puts entries in the order of the ranking. Comparing two numbers is slow,
// so many are first put in a rough order by a radix sort.
func (r *Ranking) Sort(entries []Entry) {
	if len(entries) < minRadixSorted || uint64(len(entries)) >= 1<<indexBits {
		slices.SortFunc(entries, r.Compare)
		return
	}
	tickets := sortTickets(r.tickets(entries))
	unsorted := slices.Clone(entries)
	for i, ticket := range tickets {
		entries[i] = unsorted[ticket%(1<<indexBits)]
	}

	// Only those with the same rough key can still be out of order.
	for from, to := 0, 1; from < len(entries); from, to = to, to+1 {
		for to < len(entries) && tickets[to]>>indexBits == tickets[from]>>indexBits {
			to++
		}
		if to-from > 1 {
			slices.SortFunc(entries[from:to], r.Compare)
		}
	}
}

// tickets returns one for each entry. An entry with a lesser rough key comes earlier.
func (r *Ranking) tickets(entries []Entry) []uint64 {
	tickets := make([]uint64, len(entries))
	for i, e := range entries {
		v := e.Value.Float()
		if r.descending {
			v = -v
		}
		// The bits of a float, so changed that they sort as it does.
		key := math.Float64bits(v)
		tickets[i] = key ^ (uint64(int64(key)>>63) | 1<<63)
	}

	// The bits that all keys share would tell none apart.
	least := slices.Min(tickets)
	shared := bits.LeadingZeros64(slices.Max(tickets) - least)
	for i, key := range tickets {
		rough := (key - least) << shared >> indexBits
		tickets[i] = rough<<indexBits | uint64(i)
	}
	return tickets
}

// sortTickets orders them by their rough keys, and leaves ties as they were.
func sortTickets(tickets []uint64) []uint64 {
	const digits = 1 << digitBits
	spare := make([]uint64, len(tickets))
	for shift := indexBits; shift < 64; shift += digitBits {
		// Count each digit, turn the counts into places, and move the tickets there.
		var starts [digits + 1]int32
		for _, ticket := range tickets {
			starts[ticket>>shift%digits+1]++
		}
		for digit := range digits {
			starts[digit+1] += starts[digit]
		}
		for _, ticket := range tickets {
			start := &starts[ticket>>shift%digits]
			spare[*start] = ticket
			*start++
		}
		tickets, spare = spare, tickets
	}
	return tickets
}
