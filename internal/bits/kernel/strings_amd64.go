//go:build !purego

package kernel

import "unsafe"

// searchStrings looks for the bytes of each string, 32 places at a time. Bytes
// that are not there settle the answer. Those that are there may lie inside
// another string, unless the bytes below 32 are exactly the lengths.
//
// That holds if there are count such bytes, and they add up to the size of the
// strings. For if the count is right, a string of 32 bytes or more is missing
// from the sum for each such byte within a string, and so the sum is too low.
func searchStrings(list []byte, count int, sought []Sought, need int) (has, sure bool) {
	const shortest = 32 + MaxSought // for one step
	if level == plain || len(list) < shortest || len(list) > maxPlaces {
		return false, false
	}
	first := (*byte)(unsafe.Pointer(&sought[0])) //nolint:gosec // the generator cannot name the type
	return searchStringsAVX2(list, count, first, need, len(sought)-need)
}
