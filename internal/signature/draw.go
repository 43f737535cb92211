// Package signature turns keys into the bit positions of their signatures.
//
// The positions are part of the file format: a change to any function here
// makes existing files lose matches, and the tests pin them for that reason.
package signature

import (
	"math/bits"
	"slices"
)

const golden = 0x9e3779b97f4a7c15

// mix is the finalizer of SplitMix64, a bijection.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Salted returns a hash that is independent for each salt. It also combines
// salts: Salted(fragment, frame) is a salt for one frame of one fragment.
func Salted(hash, salt uint64) uint64 { return mix(hash ^ mix(salt+golden)) }

// Draw returns the i-th of a seed's uniform draws from 0..n-1.
func Draw(seed uint64, i int, n uint64) uint64 {
	high, _ := bits.Mul64(mix(seed+uint64(i+1)*golden), n)
	return high
}

// Replacing appends n independent draws from 0..k-1, which may coincide.
func Replacing(dst []uint32, hash, salt uint64, n, k int) []uint32 {
	seed := Salted(hash, salt)
	for i := range n {
		dst = append(dst, uint32(Draw(seed, i, uint64(k))))
	}
	return dst
}

// Distinct appends min(n, k) distinct positions of 0..k-1, in no useful order.
// Every such set is equally likely (Floyd's sampling).
func Distinct(dst []uint32, hash, salt uint64, n, k int) []uint32 {
	n = min(n, k)
	seed, start := Salted(hash, salt), len(dst)
	var seen uint64 // the positions modulo 64, which spares most searches
	for i := range n {
		last := k - n + i
		position := uint32(Draw(seed, i, uint64(last)+1))
		if seen>>(position&63)&1 != 0 && slices.Contains(dst[start:], position) {
			position = uint32(last)
		}
		seen |= 1 << (position & 63)
		dst = append(dst, position)
	}
	return dst
}
