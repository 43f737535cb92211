package signature

import (
	"encoding/binary"
	"slices"
	"strings"
	"sync"

	"github.com/bits-and-blooms/bitset"
	"github.com/cespare/xxhash/v2"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// A SignFunc is the code of a generator from outside the module. It sets the
// bits of key in an empty signature. The salt is already mixed into key.Hash.
type SignFunc func(signature *bitset.BitSet, key Key, shape Shape) error

// custom trusts a SignFunc with nothing that it can check.
type custom struct {
	identity   Identity
	sign       SignFunc
	signatures sync.Pool
}

// NewCustom makes a Generator of sign. Its identity holds a digest of the bits
// that it gives to some sample keys, so that a file also refuses most
// generators that have changed but kept their name.
func NewCustom(name string, sign SignFunc) (Generator, error) {
	if name == "" || len(name) > MaxName {
		return nil, fault.Errorf(fault.ErrOption, "Generator has a name of %d bytes, want 1 to %d", len(name), MaxName)
	}
	g := &custom{identity: Identity{Name: name, Custom: true}, sign: sign}
	first := digest(g, sampleShapes...)
	if digest(g, sampleShapes...) != first {
		return nil, fault.Errorf(fault.ErrOption, "Generator %q gives one term different bits at different times", name)
	}
	g.identity.Params = first
	return g, nil
}

func (g *custom) Positions(dst []uint32, key Key, shape Shape) (positions []uint32, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			positions, err = dst, g.errorf("panicked: %v", cause)
		}
	}()
	signature, _ := g.signatures.Get().(*bitset.BitSet)
	if signature == nil || signature.Len() != uint(shape.Width) {
		signature = bitset.New(uint(shape.Width))
	}
	// The text may lie in a buffer that is about to be reused.
	key.Hash, key.Text = Salted(key.Hash, shape.Salt), strings.Clone(key.Text)
	if err := g.sign(signature, key, shape); err != nil {
		return dst, g.errorf("failed: %w", err)
	}
	positions = dst
	for bit := range signature.EachSet() {
		if bit >= uint(shape.Width) {
			return dst, g.errorf("set bit %d of a signature of %d bits", bit, shape.Width)
		}
		positions = append(positions, uint32(bit))
	}
	if len(positions) == len(dst) {
		return dst, g.errorf("set no bit for %.40q", key.Text)
	}
	g.signatures.Put(signature.ClearAll())
	return positions, nil
}

func (g *custom) errorf(format string, args ...any) error {
	return fault.Errorf(fault.ErrOption, "Generator %q "+format, append([]any{g.identity.Name}, args...)...)
}

func (g *custom) Weight(shape Shape) float64 { return sampleWeight(g, shape) }
func (g *custom) NeedsText() bool            { return true }
func (g *custom) Identity() Identity         { return g.identity }

// sample stands for a record's keys where none are at hand. Stored digests
// depend on it.
var sample = strings.Fields(`a of to 42 and the bit file Word 1985 query block frame record signal
	weight density library Straße compress sequence signature catalogue estimation information superimposed`)

// sampleShapes are those of an identity's digest.
var sampleShapes = []Shape{{Width: 64, Bits: 2}, {Width: 1000, Bits: 7, Salt: 1}}

// samplePositions returns the distinct positions of a text of the sample, or
// none if g fails on it: a generator may well refuse a shape that no file uses.
func samplePositions(dst []uint32, g Generator, text string, word bool, shape Shape) []uint32 {
	positions, err := g.Positions(dst[:0], Key{Hash: xxhash.Sum64String(text), Text: text, Word: word}, shape)
	if err != nil {
		return dst[:0]
	}
	slices.Sort(positions)
	return slices.Compact(positions)
}

func sampleWeight(g Generator, shape Shape) float64 {
	var positions []uint32
	sum := 0
	for _, word := range sample {
		positions = samplePositions(positions, g, word, true, shape)
		sum += max(len(positions), 1)
	}
	return float64(sum) / float64(len(sample))
}

const digestSize = 8

func digest(g Generator, shapes ...Shape) string {
	var all []byte
	for _, shape := range shapes {
		for _, text := range sample {
			for _, word := range [...]bool{true, false} {
				positions := samplePositions(nil, g, text, word, shape)
				all = binary.AppendUvarint(all, uint64(len(positions)))
				for _, p := range positions {
					all = binary.LittleEndian.AppendUint32(all, p)
				}
			}
		}
	}
	return string(binary.LittleEndian.AppendUint64(nil, xxhash.Sum64(all)))
}
