package query

import (
	"math/bits"
	"slices"
	"unsafe"

	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// An atom is a key that has no field yet.
type atom struct {
	text string
	hash uint64
	seen uint64 // the number of the last count that met it
}

// few is the most atoms that are searched one by one.
const few = 8

// An atomSet is distinct atoms, to be looked up by a record's terms or words.
type atomSet struct {
	atoms []atom
	marks uint64  // the mark of each atom, if they are few
	slots []int32 // otherwise a hash table of their positions, plus one
}

// view returns b as a string that lasts until b changes.
func view(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// bytesOf returns the bytes of s, which must not be changed.
func bytesOf(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// mark is a one-bit signature that is much cheaper than a hash.
func mark(text string) uint64 {
	if text == "" {
		return 1
	}
	return 1 << ((uint(len(text))*11 + uint(text[0])*5 + uint(text[len(text)-1])) % 64)
}

func (p *Program) addAtom(text string) {
	p.atoms = append(p.atoms, atom{text: text, hash: keys.Hash(text)})
}

// makeSet sets s to the atoms that were added after from, and drops their repeats.
func (p *Program) makeSet(s *atomSet, from int) {
	added := p.atoms[from:]
	s.atoms = added[:0]
	if len(added) > few {
		// The table is at most half full.
		start, size := len(p.slots), 2<<bits.Len(uint(len(added)))
		p.slots = slices.Grow(p.slots, size)[:start+size]
		s.slots = p.slots[start:]
		clear(s.slots)
	}

	// The atoms that are kept move up in place.
	for _, a := range added {
		if s.slots != nil {
			slot := s.slot(a.text, a.hash)
			if *slot != 0 {
				continue
			}
			*slot = int32(len(s.atoms) + 1)
		} else if s.marks&mark(a.text) != 0 && s.find(a.text) != nil {
			continue
		}
		s.atoms = append(s.atoms, a)
		s.marks |= mark(a.text)
	}
	p.atoms = p.atoms[:from+len(s.atoms)]
}

// slot returns the slot that holds text, or the empty one where it belongs.
func (s *atomSet) slot(text string, hash uint64) *int32 {
	for i := hash; ; i++ {
		slot := &s.slots[i&uint64(len(s.slots)-1)]
		if *slot == 0 || s.atoms[*slot-1].hash == hash && s.atoms[*slot-1].text == text {
			return slot
		}
	}
}

// find returns the atom with that text, or nil.
func (s *atomSet) find(text string) *atom {
	if s.slots != nil {
		if at := *s.slot(text, keys.Hash(text)); at != 0 {
			return &s.atoms[at-1]
		}
		return nil
	}
	for i := range s.atoms {
		if s.atoms[i].text == text {
			return &s.atoms[i]
		}
	}
	return nil
}

// meet returns 1 the first time that a count meets a, and 0 after that.
func (a *atom) meet(count uint64) int {
	if a.seen == count {
		return 0
	}
	a.seen = count
	return 1
}
