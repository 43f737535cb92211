package vocabulary

import (
	"cmp"
	"maps"
	"slices"
)

// The IDs of a log can be nearly all of its words. Leaving them out costs only
// the searches that might match one, which then look at the records. That is
// few searches if the IDs are made of few different bytes, and all of them if
// not. So the words of a field are kept or left out by shape, and a shape with
// a narrow alphabet is left out much sooner than one with a wide one.

// A shape is a class of words.
type shape uint8

const (
	ordinary shape = iota // always kept
	decimal
	hexadecimal // with at least one digit
	coded       // any other with minCodeDigits
	long        // any other of more than maxOrdinary bytes
)

const (
	minCodeDigits = 3
	maxOrdinary   = 64
	// maxNarrow is the size of the largest narrow alphabet: hexadecimal, and the letters of a label.
	maxNarrow = 24

	// The words of narrow and of wide alphabets may take so many times the
	// bytes of the signatures, and minAllowance in any case.
	narrowAllowance = 1.0 / 8
	wideAllowance   = 2
	minAllowance    = 32 << 10
)

func shapeOf(word []byte) shape {
	digits, hexLetters := 0, 0
	for _, c := range word {
		if c-'0' < 10 {
			digits++
		} else if c-'a' < 6 {
			hexLetters++
		}
	}

	// The narrowest shape that fits is taken.
	switch {
	case digits == len(word):
		return decimal
	case digits > 0 && digits+hexLetters == len(word):
		return hexadecimal
	case len(word) > maxOrdinary:
		return long
	case digits >= minCodeDigits:
		return coded
	}
	return ordinary
}

// A group is the words of one shape in one field.
type group struct {
	field int
	shape shape
}

// A tally sums up a group.
type tally struct {
	bytes    int64
	alphabet byteSet
	omitted  bool
}

// tallies has those of the groups that are not ordinary.
type tallies map[group]*tally

func (ts tallies) add(field int, word []byte) {
	g := group{field, shapeOf(word)}
	if g.shape == ordinary {
		return
	}
	t := ts[g]
	if t == nil {
		t = new(tally)
		ts[g] = t
	}
	t.bytes += int64(len(word))
	t.alphabet.addBytes(word)
}

// choose keeps the smallest groups that fit in their allowance, and returns the others.
func (ts tallies) choose(signatureBytes int64) (omissions []omission) {
	narrowRoom := max(int64(narrowAllowance*float64(signatureBytes)), minAllowance)
	wideRoom := max(wideAllowance*signatureBytes, minAllowance)
	bySize := func(a, b group) int {
		return cmp.Or(cmp.Compare(ts[a].bytes, ts[b].bytes), cmp.Compare(a.field, b.field), cmp.Compare(a.shape, b.shape))
	}
	for _, g := range slices.SortedFunc(maps.Keys(ts), bySize) {
		t, room := ts[g], &wideRoom
		if t.alphabet.len() <= maxNarrow {
			room = &narrowRoom
		}
		*room -= t.bytes
		if *room < 0 {
			t.omitted = true
			omissions = append(omissions, omission{g.field, t.alphabet})
		}
	}
	return omissions
}

// omits reports whether choose left a word out.
func (ts tallies) omits(field int, word []byte) bool {
	g := group{field, shapeOf(word)}
	return g.shape != ordinary && ts[g].omitted
}
