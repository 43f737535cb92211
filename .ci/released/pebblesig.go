package main

import (
	"fmt"
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/integrations/pebblesig"
)

type quiet struct{ pebble.Logger }

func (quiet) Infof(string, ...any) {}

// withDB visits three filters of one database.
func withDB(dir string, use func(db *pebble.DB, opts *pebblesig.Options)) {
	db := must(pebble.Open(dir, &pebble.Options{Logger: quiet{pebble.DefaultLogger}}))
	for n, file := range []sigfile.Options{{}, {Substrings: true}, {Substrings: true, Analyzer: spaces{}}} {
		name := fmt.Sprint("table", n)
		use(db, &pebblesig.Options{
			Lower: []byte(name + "/"), Upper: []byte(name + "0"), Prefix: []byte("filter/" + name), File: file, RangeSize: 100,
			Record: func(_, value []byte) (sigfile.Record, error) { return sigfile.Record{Text: string(value)}, nil },
		})
	}
	check(db.Close())
}

// change writes the keys from first to below end, and deletes the one before.
func change(db *pebble.DB, ix *pebblesig.Index, opts *pebblesig.Options, first, end int) {
	key := func(n int) []byte { return fmt.Appendf(nil, "%s%04d", opts.Lower, n) }
	b := db.NewBatch()
	for n := first; n < end; n++ {
		check(b.Set(key(n), []byte(text(n+first)), nil))
	}
	check(b.Delete(key(first-1), nil))
	check(ix.Apply(b, pebble.Sync))
	check(b.Close())
}

func write(dir string) {
	withDB(dir, func(db *pebble.DB, opts *pebblesig.Options) {
		ix := must(pebblesig.Open(ctx, db, opts))
		change(db, ix, opts, 0, 300)
		check(ix.Refresh(ctx))
		change(db, ix, opts, 290, 320)
		check(ix.Close())
	})
}

func answer(dir string) {
	withDB(dir, func(db *pebble.DB, opts *pebblesig.Options) { printPairs(must(pebblesig.Open(ctx, db, opts))) })
}

func printPairs(ix *pebblesig.Index) {
	for _, query := range queries {
		for pair, err := range ix.Search(ctx, must(sigfile.ParseQuery(query))) {
			check(err)
			fmt.Printf("%s %s %s\n", query, pair.Key, pair.Value)
		}
	}
	check(ix.Close())
}

func extend(dir string) {
	withDB(dir, func(db *pebble.DB, opts *pebblesig.Options) {
		ix := must(pebblesig.Open(ctx, db, opts))
		change(db, ix, opts, 310, 450)
		check(ix.Refresh(ctx))
		change(db, ix, opts, 20, 30)
		check(ix.Close())
	})
}

// refuse expects a filter of a later built-in analyzer to be rebuilt, and then to
// equal a scan. Any other must be refused with no change to any key.
func refuse(dir string) {
	withDB(dir, func(db *pebble.DB, opts *pebblesig.Options) {
		before := dump(db)
		ix, err := pebblesig.Open(ctx, db, opts)
		if opts.File.Analyzer == nil {
			check(err)
			compareWithScan(db, ix, opts)
			check(ix.Close())
			return
		}
		requireUnsupported(dir, err)
		if dump(db) != before {
			panic("the refusal changed the database")
		}
	})
}

func compareWithScan(db *pebble.DB, ix *pebblesig.Index, opts *pebblesig.Options) {
	for _, query := range queries {
		q := must(sigfile.ParseQuery(query))
		var found, scanned []string
		for pair, err := range ix.Search(ctx, q) {
			check(err)
			found = append(found, string(pair.Key))
		}

		matcher := must(sigfile.NewMatcher(q, nil))
		it := must(db.NewIter(&pebble.IterOptions{LowerBound: opts.Lower, UpperBound: opts.Upper}))
		for it.First(); it.Valid(); it.Next() {
			if must(matcher.Match(ctx, sigfile.Record{Text: string(it.Value())})) {
				scanned = append(scanned, string(it.Key()))
			}
		}
		check(it.Close())
		if !slices.Equal(found, scanned) {
			panic("the rebuilt filter differs from a scan for " + query)
		}
	}
}

func dump(db *pebble.DB) string {
	var all []byte
	it := must(db.NewIter(nil))
	for it.First(); it.Valid(); it.Next() {
		all = fmt.Appendf(all, "%q %q\n", it.Key(), it.Value())
	}
	check(it.Close())
	return string(all)
}
