package tiered

import (
	"cmp"
	"context"
	"errors"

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
	derived, derivedKeys, err := census.ranking.derive(ctx, c, p, env)
	if err != nil {
		return nil, err
	}
	s := census.choose(b, env, c.Schema.Breadth())
	privateKeys := s.private.keys + census.sizes.keys + derivedKeys
	l := &layout{minExact: cmp.Or(b.MinExact, floorOf(s.cut)), width: s.width, derived: derived}
	l.homes = privateKeys*3/2 + 1 // so the table is two thirds full
	l.shift, l.rice, _ = s.coding(s.width)
	l.typical = s.shared.squares / float64(max(s.shared.postings, 1))

	words := newWordCollector(c, &census.ranking.survey, env)
	defer func() { err = errors.Join(err, words.Close()) }()
	if err := l.write(ctx, w, p, words, c.Len(), b.gatedKeys(privateKeys+s.shared.keys, env), env); err != nil {
		return nil, err
	}
	return l.encode(), nil
}

// hasBudget reports whether the user has asked for a small file.
func hasBudget(env *org.Env) bool { return env.BitsPerRecord > 0 || env.FalseDropRate > 0 }

// tierOf returns where a key's records go. A derived key that found no room goes nowhere.
func (l *layout) tierOf(list *postingList) tier {
	isDerived := list.key.IsDerived()
	switch {
	case isDerived && !l.hasDerived(list.key):
		return absent
	case isDerived, list.count >= l.minExact, list.key.Space.Kind() == keys.Size:
		return private
	}
	return shared
}

// write writes all sections, and notes in l where they lie.
func (l *layout) write(ctx context.Context, w *format.Writer, p *postings, words *wordCollector, records int, gatedKeys int64, env *org.Env) (err error) {
	dictionary, slices := newDictionaryWriter(w, l, env), newSharedWriter(l, records, env)
	gate := newGateWriter(&l.gate, gatedKeys, env)
	defer func() {
		err = errors.Join(err, dictionary.slots.Close(), slices.close(), gate.out.Close())
	}()

	// Only the dictionary's entries go straight to the file.
	toDictionary := func(list *postingList) error {
		if l.tierOf(list) != private {
			return nil
		}
		return dictionary.add(list)
	}
	toOthers := func(list *postingList) error {
		tier := l.tierOf(list)
		if tier != absent {
			gate.add(list.key.Hash)
			words.add(list.key)
		}
		if tier != shared {
			return nil
		}
		return slices.add(list)
	}
	if err := p.eachToBoth(ctx, toOthers, toDictionary); err != nil {
		return err
	}
	if err := dictionary.finish(); err != nil {
		return err
	}
	if err := slices.finish(w); err != nil {
		return err
	}
	if err := gate.finish(w); err != nil {
		return err
	}
	return words.finish(ctx, w, l)
}
