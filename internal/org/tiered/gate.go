package tiered

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/storage/format"
)

const (
	// gateBitsPerKey lets about one absent key in a hundred through.
	gateBitsPerKey = 12
	// maxCopiedGate is the most bytes of a gate that are copied to the heap. A
	// larger one misses the processor's cache, and then a copy saves little.
	maxCopiedGate = 4 << 20
	// copyPerMiss is how many bytes take as long to copy as the copy saves for one absent key.
	copyPerMiss = 2048
)

// A gateLayout is the place of the gate. A file without one has no words.
type gateLayout struct {
	column format.Column
	words  int64
	// pass is the chance that the gate lets through an absent key that shares its slice with a real one.
	pass float64
}

func (g *gateLayout) encode(e *format.Encoder) {
	if g.words == 0 {
		return
	}
	var body format.Encoder
	body.Uint(uint64(g.words))
	body.Column(g.column)
	body.Float(g.pass)
	e.Optional(format.TagGate, body)
}

func (g *gateLayout) decode(d *format.Decoder, f *format.Reader) {
	g.pass = 1
	d.Optional(format.TagGate, func(body *format.Decoder) {
		g.words = int64(body.Uint())
		g.column = body.Column(f, g.words)
		g.pass = body.Float()
		body.Require(g.words >= 1 && g.words <= f.Size() && g.pass >= 0 && g.pass <= 1)
	})
}

// wordOf returns the place of a key's word. It is empty if there is no gate.
func (g *gateLayout) wordOf(hash uint64) format.Section {
	return g.column.Span(org.GateWord(hash, g.words), 1)
}

// gatedKeys returns how many of all keys to make a gate for. One who sets a budget or
// the width has chosen between false drops and size, and gets no gate.
func (b Builder) gatedKeys(all int64, env *org.Env) int64 {
	if b.Width > 0 || env.FalseDropRate > 0 || env.BitsPerRecord > 0 {
		return 0
	}
	return all
}

// A gateWriter takes the hashes of all keys, in order.
type gateWriter struct {
	*gateLayout
	out *format.ColumnWriter

	word       uint64 // the one being filled
	keysInWord int
	keys       int64
	passing    int64 // the sum over the keys of waysThrough their word
}

// newGateWriter returns a writer for so many keys. With none it writes no gate.
func newGateWriter(g *gateLayout, keys int64, env *org.Env) *gateWriter {
	g.words = (keys*gateBitsPerKey + 63) / 64
	return &gateWriter{gateLayout: g, keys: keys, out: format.NewColumnWriter(env.MemoryLimit/16, env.Temp)}
}

func (g *gateWriter) add(hash uint64) {
	g.endWords(org.GateWord(hash, g.words))
	g.word |= org.GateMask(hash)
	g.keysInWord++
}

// endWords ends the words before the one given.
func (g *gateWriter) endWords(until int64) {
	for g.out.Len() < until {
		g.passing += int64(g.keysInWord) * waysThrough(g.word)
		g.out.Add(g.word)
		g.word, g.keysInWord = 0, 0
	}
}

// waysThrough returns how many masks a word lets through, of waysThrough a full word.
// It is a whole number, so that every machine writes the same bytes.
func waysThrough(word uint64) int64 {
	ways, set := int64(1), int64(bits.OnesCount64(word))
	for range org.GateBits {
		ways *= set
	}
	return ways
}

func (g *gateWriter) finish(w *format.Writer) (err error) {
	g.endWords(g.words)
	g.pass = float64(g.passing/max(g.keys, 1)) / float64(waysThrough(math.MaxUint64))
	g.column, err = g.out.Finish(w)
	return err
}

// gateLacks reports whether the gate shows that no record has the key of lookup i.
func (r *Reader) gateLacks(ctx context.Context, ls *lookups, i int) (bool, error) {
	if r.gate.words == 0 {
		return false, nil
	}
	hash := ls.all[i].key.Hash
	word, err := r.read(ls.data, 2*i+1, r.gate.wordOf(hash))
	if err != nil || org.GateMask(hash)&^r.gate.column.At(word, 0) == 0 {
		return false, err
	}
	r.noteMiss(ctx)
	return true, nil
}

// noteMiss copies the gate to the heap once absent keys have cost as much time as that takes.
func (r *Reader) noteMiss(ctx context.Context) {
	size := r.gate.column.Size()
	wanted := r.file.GateCopy != nil && r.file.GateCopy.Words() == nil
	if !wanted || !r.file.InMemory() || size > maxCopiedGate || size != 8*r.gate.words {
		return
	}
	if r.misses.Add(1) != size/copyPerMiss+1 {
		return
	}
	whole := r.gate.column.Span(0, r.gate.words)
	data, err := r.file.Read(ctx, whole.Off, whole.Len)
	if err != nil {
		return // a query that needs the damaged page will report it
	}
	words := slices.Clone(format.Uint64s(data))
	if r.file.Unchanged() == nil {
		r.file.GateCopy.Set(words)
	}
}
