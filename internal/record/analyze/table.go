package analyze

import (
	_ "embed" // for the table
	"sort"
)

// table holds the character data of Unicode 15.0, little-endian:
//
//	4 bytes   offset of the pairs
//	4 bytes   offset of the mappings
//	index     2 bytes for each 128 code points: the number of their block
//	blocks    128 properties of 4 bytes each
//	pairs     12 bytes each, sorted: two runes and the rune they compose to;
//	          where the second is 0, the simple case folding of the first
//	mappings  a length byte and as much UTF-8: a rune, folded and decomposed
//
// TestTableIsReproducible builds it.
//
//go:embed unicode15.bin
var table string

const (
	blockBits   = 7
	indexStart  = 8
	blocksStart = indexStart + 2*(0x110000>>blockBits)
	pairSize    = 12
)

// A class says what a normalized character does in a word.
type class uint8

const (
	separator class = iota
	letter          // a letter, digit or mark of a script with spaces
	unspaced        // the same, of a script without
	inherited       // a mark that belongs to whatever it follows
	alone           // unassigned or private, and so a word by itself
)

// properties describes a rune: the class in bits 0-2, the flags below, the
// canonical combining class in bits 8-15 and the mapping's offset in the rest.
type properties uint32

const (
	changes  properties = 1 << (3 + iota) // is not its own normal form
	joins                                 // may affect the character before it
	composes                              // is the second of some pair
	folds                                 // has a simple case folding
	accent                                // is dropped by accent stripping
)

func (p properties) class() class     { return class(p & 7) }
func (p properties) combining() uint8 { return uint8(p >> 8) }

// mapping returns the folded compatibility decomposition, if there is one.
func (p properties) mapping() (string, bool) {
	if p>>16 == 0 {
		return "", false
	}
	at := int(uint32At(4)) + int(p>>16)
	return table[at+1 : at+1+int(table[at])], true
}

func uint32At(i int) uint32 {
	s := table[i : i+4]
	return uint32(s[0]) | uint32(s[1])<<8 | uint32(s[2])<<16 | uint32(s[3])<<24
}

func lookup(r rune) properties {
	block := int(uint16(uint32At(indexStart + 2*int(r>>blockBits))))
	return properties(uint32At(blocksStart + 4*(block<<blockBits|int(r&(1<<blockBits-1)))))
}

// pair returns the rune listed for first and second, or 0.
func pair(first, second rune) rune {
	start := int(uint32At(0))
	i, found := sort.Find((int(uint32At(4))-start)/pairSize, func(i int) int {
		at := start + i*pairSize
		if d := first - rune(uint32At(at)); d != 0 {
			return int(d)
		}
		return int(second - rune(uint32At(at+4)))
	})
	if !found {
		return 0
	}
	return rune(uint32At(start + i*pairSize + 8))
}
