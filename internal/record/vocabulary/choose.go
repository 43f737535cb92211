package vocabulary

import (
	"cmp"
	"maps"
	"slices"

	"github.com/sigfile-go/sigfile/internal/record/analyze"
)

// The IDs of a log can be nearly all of its words. Leaving them out costs only
// the searches that might match one, which then look at the records. That is
// few searches if the IDs are made of few different bytes, and all of them if
// not. So the words of a field are kept or left out by shape, and a shape with
// a narrow alphabet is left out much sooner than one with a wide one. A prefix
// can still find a word that was left out, if the file has keys for stems.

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
	if len(word) < analyze.MinStemmed {
		return ordinary
	}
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

// A Survey is shown each word of a file once, and then chooses those to leave
// out. The zero value is ready.
type Survey struct {
	tallies   map[group]*tally // of the groups that are not ordinary
	omissions []omission
}

// Add takes note of a word.
func (s *Survey) Add(field int, word []byte) {
	g := group{field, shapeOf(word)}
	if g.shape == ordinary {
		return
	}
	t := s.tallies[g]
	if t == nil {
		if s.tallies == nil {
			s.tallies = map[group]*tally{}
		}
		t = new(tally)
		s.tallies[g] = t
	}
	t.bytes += int64(len(word))
	t.alphabet.addBytes(word)
}

// Choose keeps the smallest groups that fit in their allowance, and leaves out the others.
func (s *Survey) Choose(signatureBytes int64) {
	ts := s.tallies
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
			s.omissions = append(s.omissions, omission{g.field, t.alphabet})
		}
	}
}

// Omitted returns, for each field of which words are left out, the bytes that those have.
func (s *Survey) Omitted() map[int]*[256]bool {
	alphabets := map[int]*[256]bool{}
	for _, o := range s.omissions {
		if alphabets[o.field] == nil {
			alphabets[o.field] = new([256]bool)
		}
		for c := range 256 {
			if o.alphabet.has(byte(c)) {
				alphabets[o.field][c] = true
			}
		}
	}
	return alphabets
}

// omits reports whether Choose left a word out.
func (s *Survey) omits(field int, word []byte) bool {
	if len(s.omissions) == 0 {
		return false
	}
	t := s.tallies[group{field, shapeOf(word)}]
	return t != nil && t.omitted
}
