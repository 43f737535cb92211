package tiered

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"

	"github.com/sigfile-go/sigfile/internal/bits/bitslice"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/storage/format"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// A Builder holds the parameters. Those that are zero are chosen from the data.
type Builder struct {
	MinExact int // the fewest records for a private slice
	Width    int // the number of shared slices
}

// Within returns b as it applies to a file of so many records.
func (b Builder) Within(records int) Builder {
	b.Width = int(min(int64(b.Width), maxWidth(records)))
	return b
}

// Name implements org.Builder.
func (Builder) Name() string { return Name }

// Build implements org.Builder.
func (b Builder) Build(ctx context.Context, w *format.Writer, c *keys.Corpus, env *org.Env) ([]byte, error) {
	return b.build(ctx, w, c, env, invert)
}

// build inverts the corpus, counts the keys to size the tiers, and writes them.
func (b Builder) build(ctx context.Context, w *format.Writer, c *keys.Corpus, env *org.Env, invert inversion) (meta []byte, err error) {
	p := &postings{store: spool.NewStore(env.MemoryLimit/4, env.Temp), limit: env.MemoryLimit / 4}
	defer func() { err = errors.Join(err, p.store.Close()) }()
	if err := invert(ctx, c, p, env.MemoryLimit/2); err != nil {
		return nil, err
	}

	census, err := takeCensus(ctx, p, c.Len(), b.MinExact, hasBudget(env))
	if err != nil {
		return nil, err
	}
	common, pairKeys, err := census.ranking.addPairs(ctx, c, p, env)
	if err != nil {
		return nil, err
	}
	s := census.choose(b, env, c.Schema.Breadth())
	privateKeys := s.private.keys + census.sizes.keys + pairKeys
	l := &layout{minExact: cmp.Or(b.MinExact, floorOf(s.cut)), width: s.width, common: common}
	l.homes = privateKeys*3/2 + 1 // so the table is two thirds full
	l.shift, l.rice, _ = s.coding(s.width)
	l.typical = s.shared.squares / float64(max(s.shared.postings, 1))

	if err := l.write(ctx, w, p, c, b.gatedKeys(privateKeys+s.shared.keys, env), env); err != nil {
		return nil, err
	}
	return l.encode(), nil
}

// hasBudget reports whether the user has asked for a small file.
func hasBudget(env *org.Env) bool { return env.BitsPerRecord > 0 || env.FalseDropRate > 0 }

// write writes all sections in one pass over the keys, and notes in l where they lie.
func (l *layout) write(ctx context.Context, w *format.Writer, p *postings, c *keys.Corpus, gatedKeys int64, env *org.Env) (err error) {
	private, shared := newDictionaryWriter(w, l, env), newSharedWriter(l, c.Len(), env)
	gate := newGateWriter(&l.gate, gatedKeys, env)
	words := newWordCollector(c, env)
	defer func() { err = errors.Join(err, private.slots.Close(), shared.close(), gate.out.Close(), words.Close()) }()

	// Only the dictionary's entries go straight to the file.
	err = p.each(ctx, func(list *postingList) error {
		isPair := list.key.IsPair()
		if isPair && l.common.PairRank(list.key) < 0 {
			return nil
		}
		gate.add(list.key.Hash)
		words.add(list.key)
		if list.count >= l.minExact || list.key.Space.Kind() == keys.Size || isPair {
			return private.add(list)
		}
		return shared.add(list)
	})
	if err != nil {
		return err
	}
	if err := private.finish(); err != nil {
		return err
	}
	if err := shared.finish(w); err != nil {
		return err
	}
	if err := gate.finish(w); err != nil {
		return err
	}
	return words.finish(ctx, w, l)
}

// An entryEncoder makes dictionary entries: uvarint(space) string(text) slice.
type entryEncoder struct {
	slices bitslice.Encoder
	entry  []byte
}

func (e *entryEncoder) encode(l *postingList) []byte {
	e.entry = binary.AppendUvarint(e.entry[:0], uint64(l.key.Space))
	e.entry = append(binary.AppendUvarint(e.entry, uint64(len(l.key.Text))), l.key.Text...)
	l.ordinals(e.slices.Add)
	e.entry = e.slices.Finish(e.entry)
	return e.entry
}

type dictionaryWriter struct {
	*layout
	w       *format.Writer
	encoder entryEncoder
	slots   *format.ColumnWriter
}

func newDictionaryWriter(w *format.Writer, l *layout, env *org.Env) *dictionaryWriter {
	l.entries, l.reach = format.Section{Off: w.Offset()}, 1
	return &dictionaryWriter{layout: l, w: w, slots: format.NewColumnWriter(env.MemoryLimit/16, env.Temp)}
}

func (d *dictionaryWriter) freeUntil(n int64) {
	for d.slots.Len() < n {
		d.slots.Add(uint64(newSlot(d.entries.Len, 0, 0)))
	}
}

func (d *dictionaryWriter) add(l *postingList) error {
	home := scale(l.key.Hash, d.homes)
	d.freeUntil(home)
	d.slots.Add(uint64(newSlot(d.entries.Len, l.count, l.key.Hash)))
	d.reach = max(d.reach, d.slots.Len()-home)
	n, err := d.w.Write(d.encoder.encode(l))
	d.entries.Len += int64(n)
	return err
}

func (d *dictionaryWriter) finish() (err error) {
	d.freeUntil(d.numSlots())
	d.layout.slots, err = d.slots.Finish(d.w)
	return err
}
