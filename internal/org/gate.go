package org

import (
	"math/bits"
	"sync/atomic"
)

// A gate is a Bloom filter over all the keys of a file, in which a key's bits lie
// in one word. So one read turns away nearly every key that no record has.

// GateBits is how many bits of its word a key sets.
const GateBits = 5

// GateWord returns which of n words a key belongs to. It keeps the order of hashes.
func GateWord(hash uint64, n int64) int64 {
	word, _ := bits.Mul64(hash, uint64(n))
	return int64(word)
}

// GateMask returns the bits that a key sets: one for each 6 of its hash's lowest 30 bits.
func GateMask(hash uint64) uint64 {
	return 1<<(hash%64) | 1<<(hash>>6%64) | 1<<(hash>>12%64) | 1<<(hash>>18%64) | 1<<(hash>>24%64)
}

// A GateCopy is a copy of a file's gate on the heap. Unlike the file, it can be read
// with no hold on the file and no guard against faults, which would take
// several times as long as the test.
type GateCopy struct{ words atomic.Pointer[[]uint64] }

// Set gives g its words. There must be some.
func (g *GateCopy) Set(words []uint64) { g.words.Store(&words) }

// Words returns the gate, or nil if it has not been set. g may be nil.
func (g *GateCopy) Words() GateWords {
	if g == nil {
		return nil
	}
	if words := g.words.Load(); words != nil {
		return *words
	}
	return nil
}

// GateWords are the words of a gate.
type GateWords []uint64

// Lacks reports whether no record has a key with that hash.
func (words GateWords) Lacks(hash uint64) bool {
	return GateMask(hash)&^words[GateWord(hash, int64(len(words)))] != 0
}
