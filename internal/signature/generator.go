package signature

import (
	"math"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// A Key is what a Generator codes.
type Key struct {
	Hash uint64 // of the kind, the field and the text
	Text string // may be left empty unless the generator's NeedsText is true
	Word bool   // a word from the analyzer, not a term or a trigram
}

// KeyOf returns what a Generator needs to know of k.
func KeyOf(k keys.Key) Key { return Key{Hash: k.Hash, Text: k.Text, Word: k.Space.Kind() == keys.Word} }

// The limits of a Shape. Drawing distinct bits takes time quadratic in their number.
const (
	MaxWidth = 1<<31 - 1
	MaxBits  = 1 << 12
)

// A Shape is what an organization asks of a Generator for one signature, or
// for one fragment or frame of it. It has 1 <= Bits <= Width.
type Shape struct {
	Width int    // positions are below this (F)
	Bits  int    // how many an ordinary key sets (S or m)
	Salt  uint64 // differs between fragments and frames, to make them independent
}

// A Generator chooses the bits that a key sets. It is deterministic, and safe
// for concurrent use.
type Generator interface {
	// Positions appends at least one position below shape.Width. They may
	// repeat, and need not number shape.Bits. Only a generator from outside the
	// module can fail. It keeps neither dst nor key.Text.
	Positions(dst []uint32, key Key, shape Shape) ([]uint32, error)

	// Weight returns the mean number of distinct positions that a record's key
	// sets: the S of the estimators. A query's own weight comes from Positions.
	Weight(shape Shape) float64

	// NeedsText reports whether Positions looks at more than Key.Hash.
	NeedsText() bool

	// Identity is what a file records of the generator.
	Identity() Identity
}

// The names of the built-in generators.
const (
	distinctName  = "distinct"
	replacingName = "replacement"
)

// DistinctBits sets exactly Shape.Bits bits for a key. It is the default.
type DistinctBits struct{}

// Positions implements Generator.
func (DistinctBits) Positions(dst []uint32, key Key, shape Shape) ([]uint32, error) {
	return Distinct(dst, key.Hash, shape.Salt, shape.Bits, shape.Width), nil
}

// Weight implements Generator.
func (DistinctBits) Weight(shape Shape) float64 { return float64(shape.Bits) }

// NeedsText implements Generator.
func (DistinctBits) NeedsText() bool { return false }

// Identity implements Generator.
func (DistinctBits) Identity() Identity { return Identity{Name: distinctName} }

// WithReplacement makes Shape.Bits independent draws for a key.
type WithReplacement struct{}

// Positions implements Generator.
func (WithReplacement) Positions(dst []uint32, key Key, shape Shape) ([]uint32, error) {
	return Replacing(dst, key.Hash, shape.Salt, shape.Bits, shape.Width), nil
}

// Weight implements Generator.
func (WithReplacement) Weight(shape Shape) float64 {
	width := float64(shape.Width)
	return -width * math.Expm1(float64(shape.Bits)*math.Log1p(-1/width))
}

// NeedsText implements Generator.
func (WithReplacement) NeedsText() bool { return false }

// Identity implements Generator.
func (WithReplacement) Identity() Identity { return Identity{Name: replacingName} }

// OrDefault returns g, or DistinctBits if g is nil.
func OrDefault(g Generator) Generator {
	if g == nil {
		return DistinctBits{}
	}
	return g
}

// RequireDefault is for an organization that chooses its own bits. It refuses,
// by name, any generator but the default.
func RequireDefault(g Generator, organization string) error {
	if id := OrDefault(g).Identity(); id != (DistinctBits{}).Identity() {
		return fault.Errorf(fault.ErrOption, "%s chooses its own bits and cannot use the Generator %q", organization, id.Name)
	}
	return nil
}
