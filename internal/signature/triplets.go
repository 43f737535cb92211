package signature

import (
	"unicode/utf8"
)

const tripletsName = "triplets"

// Triplets is Faloutsos's generator for parts of words. A word, with a blank at
// each end, sets one bit for each three letters in a row, and bits drawn from
// its hash if those are fewer than Shape.Bits. Other keys set distinct bits.
type Triplets struct{}

// Positions implements Generator.
func (Triplets) Positions(dst []uint32, key Key, shape Shape) ([]uint32, error) {
	if !key.Word {
		return DistinctBits{}.Positions(dst, key, shape)
	}
	start := len(dst)
	dst = appendTriplets(dst, key.Text, true, true, shape)
	return Replacing(dst, key.Hash, shape.Salt, shape.Bits-(len(dst)-start), shape.Width), nil
}

// A Part is a run of letters that some word of a record must contain.
type Part struct {
	Text       string
	Start, End bool // the run is known to begin the word, or to end it
}

// PartPositions appends the positions that g sets for every word that contains
// the part. There are none unless g is Triplets and the part is long enough.
func PartPositions(dst []uint32, g Generator, part Part, shape Shape) []uint32 {
	// A broken letter may be the beginning of a whole one in the word.
	if _, ok := g.(Triplets); !ok || !utf8.ValidString(part.Text) {
		return dst
	}
	return appendTriplets(dst, part.Text, part.Start, part.End, shape)
}

func appendTriplets(dst []uint32, text string, start, end bool, shape Shape) []uint32 {
	const letterBits = 21
	var triplet uint64 // the last three letters
	letters := 0
	add := func(letter rune) {
		triplet = (triplet<<letterBits | uint64(letter)) & (1<<(3*letterBits) - 1)
		letters++
		if letters >= 3 {
			dst = Replacing(dst, triplet, shape.Salt, 1, shape.Width)
		}
	}
	// A blank stands for each end of the word.
	if start {
		add(' ')
	}
	for _, letter := range text {
		add(letter)
	}
	if end {
		add(' ')
	}
	return dst
}

// Weight implements Generator, for words of ordinary lengths.
func (g Triplets) Weight(shape Shape) float64 { return sampleWeight(g, shape) }

// NeedsText implements Generator.
func (Triplets) NeedsText() bool { return true }

// Identity implements Generator.
func (Triplets) Identity() Identity { return Identity{Name: tripletsName} }
