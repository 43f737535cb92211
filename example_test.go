package sigfile_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/sigfile-go/sigfile"
)

func Example() {
	ix, err := sigfile.NewIndex(nil) // or Open, to keep it in a directory
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = ix.Close() }()
	err = ix.Put(
		sigfile.Record{ID: 1, Terms: []string{"novel", "sea"}, Text: "Moby-Dick; or, The Whale"},
		sigfile.Record{ID: 2, Terms: []string{"science", "sea"}, Text: "The Voyage of the Beagle"},
	)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(ix.Search(context.Background(), nil, sigfile.And(sigfile.All("sea"), sigfile.Words("whale"))))
	// Output: [1] <nil>
}

func ExampleBuilder() {
	b, err := sigfile.NewBuilder(nil)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = b.Close() }()
	for id, basket := range [][]string{{"bread", "milk"}, {"bread", "eggs", "tea"}, {"eggs", "milk", "bread"}} {
		if err := b.Add(sigfile.Record{ID: uint64(id), Terms: basket}); err != nil {
			log.Fatal(err)
		}
	}
	var data bytes.Buffer // or any io.Writer
	if _, err := b.WriteTo(&data); err != nil {
		log.Fatal(err)
	}

	f, err := sigfile.FromBytes(data.Bytes(), nil)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = f.Close() }()
	fmt.Println(f.Search(context.Background(), nil, sigfile.All("bread", "milk")))
	// Output: [0 2] <nil>
}

// multiples returns a file in which the records 1 to 1000 have a term for each
// of 2, 3 and 5 that divides their ID.
func multiples() []byte {
	b, err := sigfile.NewBuilder(nil)
	for id := uint64(1); id <= 1000 && err == nil; id++ {
		r := sigfile.Record{ID: id}
		for _, divisor := range []uint64{2, 3, 5} {
			if id%divisor == 0 {
				r.Terms = append(r.Terms, fmt.Sprint("by", divisor))
			}
		}
		err = b.Add(r)
	}
	var data bytes.Buffer
	if err == nil {
		_, err = b.WriteTo(&data)
	}
	if err != nil {
		log.Fatal(err)
	}
	return data.Bytes()
}

func ExampleOpenFile() {
	dir, err := os.MkdirTemp("", "numbers")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	path := filepath.Join(dir, "numbers.sig")
	if err := os.WriteFile(path, multiples(), 0o600); err != nil {
		log.Fatal(err)
	}

	f, err := sigfile.OpenFile(path, nil)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = f.Close() }()
	fmt.Println(f.Count(context.Background(), sigfile.All("by2", "by3")))
	// Output: 166 <nil>
}

func ExampleNewFile() {
	r := bytes.NewReader(multiples()) // or an io.SectionReader within a file of your own
	f, err := sigfile.NewFile(r, r.Size(), nil)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = f.Close() }()
	record, err := f.Get(context.Background(), 15)
	fmt.Println(record.Terms, err)
	// Output: [by3 by5] <nil>
}

func ExampleFile_Matches() {
	f, err := sigfile.FromBytes(multiples(), nil)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = f.Close() }()
	for id, err := range f.Matches(context.Background(), sigfile.All("by2", "by3", "by5")) {
		if err != nil {
			log.Fatal(err)
		}
		if id > 60 {
			break
		}
		fmt.Println(id)
	}
	// Output:
	// 30
	// 60
}

func ExampleFile_Explain() {
	f, err := sigfile.FromBytes(multiples(), nil)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = f.Close() }()
	plan, err := f.Explain(sigfile.All("by2", "by5"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d slices, %.0f candidates, %.0f false drops\n", plan.SlicesRead, plan.Candidates, plan.FalseDrops)
	// Output: 2 slices, 100 candidates, 0 false drops
}

// printMatches indexes records in memory and prints the IDs that match q.
func printMatches(opts *sigfile.Options, q sigfile.Query, records ...sigfile.Record) {
	must := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	b, err := sigfile.NewBuilder(opts)
	must(err)
	for _, r := range records {
		must(b.Add(r))
	}
	var data bytes.Buffer
	_, err = b.WriteTo(&data)
	must(err)
	must(b.Close())
	f, err := sigfile.FromBytes(data.Bytes(), nil)
	must(err)
	ids, err := f.Search(context.Background(), nil, q)
	must(err)
	must(f.Close())
	fmt.Println(ids)
}

func ExampleQuery() {
	// Soups that can be made from what is in the kitchen, with no onion.
	q := sigfile.And(
		sigfile.Words("soup"),
		sigfile.In("needs", sigfile.Within("leek", "potato", "onion", "salt")),
		sigfile.Not(sigfile.All("onion")),
	)
	fmt.Println(q)

	needs := func(terms ...string) []sigfile.Field { return []sigfile.Field{{Name: "needs", Terms: terms}} }
	printMatches(nil, q,
		sigfile.Record{ID: 1, Text: "Leek soup", Fields: needs("leek", "potato")},
		sigfile.Record{ID: 2, Text: "Onion soup", Fields: needs("onion", "salt")},
		sigfile.Record{ID: 3, Text: "Fish soup", Fields: needs("fish", "potato")},
	)
	// Output:
	// soup needs:within(leek potato onion salt) -=onion
	// [1]
}

func ExampleParseQuery() {
	q, err := sigfile.ParseQuery(`("not ready" OR time*) -/code 4\d\d/`)
	if err != nil {
		log.Fatal(err)
	}
	printMatches(nil, q,
		sigfile.Record{ID: 1, Text: "Service is not ready"},
		sigfile.Record{ID: 2, Text: "Timeout, code 408"},
		sigfile.Record{ID: 3, Text: "Timed out, code 504"},
	)

	_, err = sigfile.ParseQuery(`level:(warn OR error`)
	fmt.Println(err)
	// Output:
	// [1 3]
	// sigfile: bad query: at offset 6: this ( is never closed
}

func ExampleNewAnalyzer() {
	analyzer := sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StripAccents: true, StopWords: []string{"la"}})
	fmt.Println(analyzer.AppendWords(nil, "La Crème Brûlée"))
	printMatches(&sigfile.Options{Analyzer: analyzer}, sigfile.Words("la creme"), sigfile.Record{ID: 1, Text: "CRÈME"})
	// Output:
	// [creme brulee]
	// [1]
}

func ExampleOpen() {
	dir, err := os.MkdirTemp("", "books")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	ix, err := sigfile.Open(dir, nil)
	if err != nil {
		log.Fatal(err)
	}
	err = ix.Put(
		sigfile.Record{ID: 1, Terms: []string{"novel", "sea"}, Text: "Moby-Dick; or, The Whale"},
		sigfile.Record{ID: 2, Terms: []string{"novel", "sea"}, Text: "Treasure Island"},
		sigfile.Record{ID: 3, Terms: []string{"science", "sea"}, Text: "The Voyage of the Beagle"},
	)
	if err != nil {
		log.Fatal(err)
	}
	if err := ix.Commit(); err != nil { // the three now survive a crash
		log.Fatal(err)
	}
	fmt.Println(ix.Search(context.Background(), nil, sigfile.And(sigfile.All("sea"), sigfile.Words("the"))))
	if err := ix.Close(); err != nil {
		log.Fatal(err)
	}
	// Output: [1 3] <nil>
}

func ExampleNewIndex() {
	ix, err := sigfile.NewIndex(nil)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = ix.Close() }()

	for id := range uint64(3) {
		if err := ix.Put(sigfile.Record{ID: id, Terms: []string{"open"}}); err != nil {
			log.Fatal(err)
		}
	}
	if err := ix.Put(sigfile.Record{ID: 1, Terms: []string{"done"}}); err != nil { // replaces record 1
		log.Fatal(err)
	}
	if err := ix.Delete(2); err != nil {
		log.Fatal(err)
	}
	fmt.Println(ix.Search(context.Background(), nil, sigfile.All("open")))
	fmt.Println(ix.Search(context.Background(), nil, sigfile.All("done")))
	// Output:
	// [0] <nil>
	// [1] <nil>
}

// tickets returns an index of three open tickets: in dir, or in memory if dir is empty.
func tickets(dir string) *sigfile.Index {
	ix, err := sigfile.NewIndex(nil)
	if dir != "" {
		ix, err = sigfile.Open(dir, nil)
	}
	for id := uint64(1); id <= 3 && err == nil; id++ {
		err = ix.Put(sigfile.Record{ID: id, Terms: []string{"open"}})
	}
	if err != nil {
		log.Fatal(err)
	}
	return ix
}

// A count and a page of results agree if they come from one Snapshot.
func ExampleIndex_Snapshot() {
	ctx, ix := context.Background(), tickets("")
	defer func() { _ = ix.Close() }()
	snapshot, err := ix.Snapshot()
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = snapshot.Close() }()

	fmt.Println(snapshot.Count(ctx, sigfile.All("open")))
	if err := ix.Delete(2); err != nil {
		log.Fatal(err)
	}
	fmt.Println(snapshot.Search(ctx, nil, sigfile.All("open")))
	// Output:
	// 3 <nil>
	// [1 2 3] <nil>
}

func ExampleIndex_DeleteMatching() {
	ctx, ix := context.Background(), tickets("")
	defer func() { _ = ix.Close() }()
	fmt.Println(ix.DeleteMatching(ctx, sigfile.IDRange(0, 2)))
	fmt.Println(ix.Search(ctx, nil, sigfile.All("open")))
	// Output:
	// 2 <nil>
	// [3] <nil>
}

// The reader could be in another process.
func ExampleIndex_Refresh() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "tickets")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	writer := tickets(dir)
	defer func() { _ = writer.Close() }()
	reader, err := sigfile.Open(dir, &sigfile.Options{ReadOnly: true})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = reader.Close() }()

	if err := writer.Commit(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(reader.Count(ctx, sigfile.All("open")))
	fmt.Println(reader.Refresh(ctx))
	fmt.Println(reader.Count(ctx, sigfile.All("open")))
	// Output:
	// 0 <nil>
	// true <nil>
	// 3 <nil>
}

func ExampleIndex_Backup() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "backups")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	ix, err := sigfile.NewIndex(nil)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = ix.Close() }()
	if err := ix.Put(sigfile.Record{ID: 7, Text: "kept safe"}); err != nil {
		log.Fatal(err)
	}
	if err := ix.Backup(ctx, filepath.Join(dir, "monday")); err != nil {
		log.Fatal(err)
	}

	backup, err := sigfile.Open(filepath.Join(dir, "monday"), &sigfile.Options{ReadOnly: true})
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = backup.Close() }()
	fmt.Println(backup.Search(ctx, nil, sigfile.Words("safe")))
	// Output: [7] <nil>
}

// A rowGroup stands for a host's own storage. A record's ID is its row number.
type rowGroup []string

func (g rowGroup) Record(_ context.Context, id uint64) (sigfile.Record, error) {
	return sigfile.Record{ID: id, Text: g[id]}, nil
}

// filter returns the bytes that the host would store beside the rows.
func (g rowGroup) filter() []byte {
	b, err := sigfile.NewBuilder(&sigfile.Options{OmitRecords: true})
	if err != nil {
		log.Fatal(err)
	}
	for i, text := range g {
		if err := b.Add(sigfile.Record{ID: uint64(i), Text: text}); err != nil {
			log.Fatal(err)
		}
	}
	var data bytes.Buffer
	if _, err := b.WriteTo(&data); err != nil {
		log.Fatal(err)
	}
	return data.Bytes()
}

// The file holds no records, and asks the host for those that it must look at.
func ExampleSource() {
	rows := rowGroup{"soils of Ohio", "forests of Montana", "rivers of Ohio"}
	f, err := sigfile.FromBytes(rows.filter(), &sigfile.Options{Source: rows})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Search(context.Background(), nil, sigfile.Words("ohio rivers")))
	// Output: [2] <nil>
}

// The host checks the uncertain candidates itself.
func ExampleMatcher() {
	ctx, q := context.Background(), sigfile.Words("ohio rivers")
	rows := rowGroup{"soils of Ohio", "forests of Montana", "rivers of Ohio"}
	f, err := sigfile.FromBytes(rows.filter(), nil)
	if err != nil {
		log.Fatal(err)
	}
	found, uncertain, err := f.Sift(ctx, nil, nil, q)
	if err != nil {
		log.Fatal(err)
	}
	m, err := sigfile.NewMatcher(q, nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, id := range uncertain {
		if matched, err := m.Match(ctx, sigfile.Record{Text: rows[id]}); err != nil {
			log.Fatal(err)
		} else if matched {
			found = append(found, id)
		}
	}
	fmt.Println(found)
	// Output: [2]
}

// blockFilter returns the filter of some row groups, the first of which has the given number.
func blockFilter(first int, groups ...rowGroup) *sigfile.File {
	b, err := sigfile.NewBuilder(&sigfile.Options{OmitRecords: true, BlockSpan: 1 << 32, FalseDropRate: 0.01})
	if err != nil {
		log.Fatal(err)
	}
	for i, rows := range groups {
		for row, text := range rows {
			group := uint64(first + i)
			if err := b.Add(sigfile.Record{ID: group<<32 | uint64(row), Text: text}); err != nil {
				log.Fatal(err)
			}
		}
	}
	var data bytes.Buffer
	if _, err := b.WriteTo(&data); err != nil {
		log.Fatal(err)
	}
	f, err := sigfile.FromBytes(data.Bytes(), nil)
	if err != nil {
		log.Fatal(err)
	}
	return f
}

var table = []rowGroup{{"soils of Ohio", "rivers of Ohio"}, {"forests of Montana"}, {"rivers of Utah", "salt", "dunes"}}

// One file says which row groups of a table to read.
func ExampleFile_Blocks() {
	ctx, f := context.Background(), blockFilter(0, table...)
	groups, err := f.Blocks(ctx, nil, sigfile.Words("rivers"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(groups)
	// Output: [0 2]
}

// Each row group has a file of its own.
func ExampleMatcher_MayMatch() {
	ctx := context.Background()
	m, err := sigfile.NewMatcher(sigfile.Words("rivers"), nil)
	if err != nil {
		log.Fatal(err)
	}
	for group, rows := range table {
		f := blockFilter(group, rows)
		may, err := m.MayMatch(ctx, f)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(group, may)
	}
	// Output:
	// 0 true
	// 1 false
	// 2 true
}

// An object stands for a file in a remote store.
type object []byte

// ReadRanges would make its requests all at once, if the store were real.
func (o object) ReadRanges(ctx context.Context, ranges []sigfile.Range) error {
	for _, r := range ranges {
		if _, err := bytes.NewReader(o).ReadAt(r.Data, r.Offset); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// Storage needs one method to be searched where it lies.
func ExampleRangeReader() {
	ctx := context.Background()
	rows := rowGroup{"soils of Ohio", "forests of Montana", "rivers of Ohio"}
	stored := object(rows.filter())
	f, err := sigfile.NewFileContext(ctx, stored, int64(len(stored)), &sigfile.Options{Source: rows})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Search(ctx, nil, sigfile.Words("ohio")))
	// Output: [0 2] <nil>
}

// shop returns an index of a few things, with their prices and colours.
func shop() *sigfile.Index {
	ix, err := sigfile.NewIndex(nil)
	if err != nil {
		log.Fatal(err)
	}
	put := func(id uint64, price float64, colours ...string) {
		err := ix.Put(sigfile.Record{ID: id, Fields: []sigfile.Field{
			{Name: "price", Numbers: []sigfile.Number{sigfile.Float(price)}},
			{Name: "colour", Terms: colours},
		}})
		if err != nil {
			log.Fatal(err)
		}
	}
	put(1, 25, "red")
	put(2, 19.99, "red", "white")
	put(3, 5, "blue")
	put(4, 12.5, "red")
	return ix
}

func ExampleBetween() {
	ix := shop()
	defer func() { _ = ix.Close() }()
	q := sigfile.In("price", sigfile.Between(sigfile.Int(10), sigfile.Float(19.99)))
	fmt.Println(q)
	fmt.Println(ix.Search(context.Background(), nil, q))
	// Output:
	// price:[10 TO 19.99]
	// [2 4] <nil>
}

func ExampleOrder() {
	ix := shop()
	defer func() { _ = ix.Close() }()
	// The two cheapest red things.
	fmt.Println(ix.Top(context.Background(), nil, sigfile.All("red"), sigfile.Order{Field: "price", Limit: 2}))
	// Output: [4 2] <nil>
}

func ExampleFacet() {
	ix := shop()
	defer func() { _ = ix.Close() }()
	under20 := sigfile.In("price", sigfile.Less(sigfile.Int(20)))
	fmt.Println(ix.Facets(context.Background(), under20, "colour", 0))
	// Output: [{red 2} {blue 1} {white 1}] <nil>
}
