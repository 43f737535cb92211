package compress

// The dictionary is chosen to cover the records' frequent strings. A sample of
// the records is cut into stretches, and each gives the piece whose short
// strings are the most frequent in the whole sample. A string that the
// dictionary already has counts for nothing.

import (
	"cmp"
	"context"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/s2"

	"github.com/sigfile-go/sigfile/internal/record"
)

const (
	// maxDictionary leaves the first 4 KiB of a record within reach of all of
	// the dictionary by offsets of two bytes.
	maxDictionary = 60 << 10
	// dictionaryShare is how many bytes of records earn one byte of dictionary.
	dictionaryShare = 48
	// sampleShare is how many bytes are sampled for each byte of dictionary.
	sampleShare = 12
	// maxSampled is the most that one record gives to the sample.
	maxSampled = 4 << 10

	pieceLen  = 256 // of the pieces that make up the dictionary
	stringLen = 6   // of the strings that are counted
	// rounds is how many pieces each stretch of the sample gives.
	rounds = 2
)

// Train returns a dictionary for the records of t. It depends on them alone.
func Train(ctx context.Context, t *record.Table) ([]byte, error) {
	stretches := int(min(t.Size()/dictionaryShare, maxDictionary)) / (rounds * pieceLen)
	sample, err := drawSample(ctx, t, max(stretches*rounds*pieceLen*sampleShare, pieceLen))
	if err != nil {
		return nil, err
	}
	stretches = min(stretches, len(sample)/(rounds*pieceLen))
	var dictionary []byte
	if stretches > 0 {
		dictionary = newTrainer(sample).choose(stretches)
	} else if t.Len() > 1 {
		dictionary = sample[:min(len(sample)/t.Len(), pieceLen)] // about one record
	}
	padding := max(s2.MinDictSize-len(dictionary), 0)
	return append(dictionary, make([]byte, padding)...), nil
}

// drawSample returns about size bytes, taken evenly from all of t.
func drawSample(ctx context.Context, t *record.Table, size int) ([]byte, error) {
	share := float64(size) / float64(max(t.Size(), 1))
	sample := make([]byte, 0, size+maxSampled)
	var seen int64
	err := t.Scan(ctx, func(_ uint32, _ uint64, encoded []byte) error {
		seen += int64(len(encoded))
		if float64(len(sample)) <= share*float64(seen) {
			sample = append(sample, encoded[:min(len(encoded), maxSampled)]...)
		}
		return nil
	})
	return sample, err
}

// A trainer counts the strings of a sample by their hashes.
type trainer struct {
	sample []byte
	places int  // at which a string starts
	shift  uint // cuts a hash down to an index
	worth  []uint16
	inside []uint8 // how often each string is in the piece that is being scored
}

func newTrainer(sample []byte) *trainer {
	indexBits := min(bits.Len(uint(len(sample))), 18)
	t := &trainer{
		sample: sample, places: len(sample) - 8, shift: uint(64 - indexBits),
		worth: make([]uint16, 1<<indexBits), inside: make([]uint8, 1<<indexBits),
	}
	for at := range t.places {
		if s := t.stringAt(at); t.worth[s] < math.MaxUint16 {
			t.worth[s]++
		}
	}
	return t
}

func (t *trainer) stringAt(at int) uint64 {
	text := binary.LittleEndian.Uint64(t.sample[at:]) << (64 - 8*stringLen)
	return text * hashFactor >> t.shift
}

// A piece is a part of the sample, and the worth of the distinct strings in it.
type piece struct{ start, score int }

// stringsInPiece is how many strings lie wholly in a piece.
const stringsInPiece = pieceLen - stringLen + 1

// choose returns the best pieces of so many stretches. The very best come last,
// where offsets to them are the shortest.
func (t *trainer) choose(stretches int) []byte {
	var pieces []piece
	stretchLen := t.places / stretches
	for i := range rounds * stretches {
		from := i % stretches * stretchLen
		best := t.bestPiece(from, from+stretchLen)
		for at := range stringsInPiece { // the dictionary has these now
			t.worth[t.stringAt(best.start+at)] = 0
		}
		if best.score > 0 {
			pieces = append(pieces, best)
		}
	}
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(a.score, b.score) })
	dictionary := make([]byte, 0, len(pieces)*pieceLen)
	for _, p := range pieces {
		dictionary = append(dictionary, t.sample[p.start:p.start+pieceLen]...)
	}
	return dictionary
}

// bestPiece slides a piece over the strings that start at from..to.
func (t *trainer) bestPiece(from, to int) piece {
	best, score := piece{start: from}, 0
	for at := from; at < to+stringsInPiece; at++ {
		// One string leaves the piece at its start...
		if left := at - stringsInPiece; left >= from {
			s := t.stringAt(left)
			t.inside[s]--
			if t.inside[s] == 0 {
				score -= int(t.worth[s])
			}
		}
		if at >= to {
			continue
		}
		// ...and one enters at its end.
		s := t.stringAt(at)
		t.inside[s]++
		if t.inside[s] == 1 {
			score += int(t.worth[s])
		}
		if score > best.score {
			best = piece{start: max(from, at+1-stringsInPiece), score: score}
		}
	}
	return best
}
