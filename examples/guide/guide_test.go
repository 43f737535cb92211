// Package guide compiles and runs the code of docs/guide.md.
package guide

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/sigfile-go/sigfile"
)

func book(id uint64, title string, price float64, tags ...string) sigfile.Record {
	return sigfile.Record{ID: id, Fields: []sigfile.Field{
		{Name: "title", Text: title},
		{Name: "tag", Terms: tags},
		{Name: "price", Numbers: []sigfile.Number{sigfile.Float(price)}},
	}}
}

func store(ix *sigfile.Index) error {
	err := ix.Put(
		book(1, "Moby-Dick; or, The Whale", 18.5, "novel", "sea"),
		book(2, "The Voyage of the Beagle", 24, "science", "sea"),
		book(3, "Treasure Island", 7.99, "novel", "sea"),
	)
	if err != nil {
		return err
	}
	return ix.Commit() // the three now survive a crash
}

func search(ctx context.Context, ix *sigfile.Index) ([]uint64, error) {
	q := sigfile.And(
		sigfile.In("tag", sigfile.All("sea")),
		sigfile.In("price", sigfile.Less(sigfile.Int(20))),
		sigfile.Not(sigfile.Words("whale")),
	)
	return ix.Search(ctx, nil, q) // [3]
}

func typed(ctx context.Context, ix *sigfile.Index) (int, error) {
	q, err := sigfile.ParseQuery(`tag:=sea price:<20 -whale`)
	if err != nil {
		return 0, err // it says where the query is wrong
	}
	return ix.Count(ctx, q) // 1
}

func page(ctx context.Context, ix *sigfile.Index, q sigfile.Query) error {
	s, err := ix.Snapshot()
	if err != nil {
		return err
	}
	cheapest, topErr := s.Top(ctx, nil, q, sigfile.Order{Field: "price", Limit: 20})
	tags, facetErr := s.Facets(ctx, q, "tag", 10)
	fmt.Println(cheapest, tags) // [3 1 2] [{sea 3} {novel 2} {science 1}]
	return errors.Join(topErr, facetErr, s.Close())
}

func newest(ctx context.Context, ix *sigfile.Index, q sigfile.Query) error {
	for id, err := range ix.Backward(ctx, q) {
		if err != nil {
			return err
		}
		fmt.Println(id) // 3, 2, 1; a loop that stops early does not pay for the rest
	}
	return nil
}

func expire(ctx context.Context, ix *sigfile.Index) (int, error) {
	cutoff := sigfile.Time(time.Now().AddDate(0, 0, -30))
	return ix.DeleteMatching(ctx, sigfile.In("written", sigfile.Less(cutoff)))
}

func write(w io.Writer, records []sigfile.Record) error {
	b, err := sigfile.NewBuilder(&sigfile.Options{Compress: true})
	if err != nil {
		return err
	}
	for _, r := range records {
		if err := b.Add(r); err != nil {
			return errors.Join(err, b.Close())
		}
	}
	_, err = b.WriteTo(w)
	return errors.Join(err, b.Close())
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "guide")
	must(err)
	defer func() { must(os.RemoveAll(dir)) }()
	ix, err := sigfile.Open(filepath.Join(dir, "index"), nil)
	must(err)
	defer func() { must(ix.Close()) }()

	must(store(ix))
	fmt.Println(search(ctx, ix))
	fmt.Println(typed(ctx, ix))
	must(page(ctx, ix, sigfile.All("sea")))
	must(newest(ctx, ix, sigfile.All("sea")))

	written := sigfile.Field{Name: "written", Numbers: []sigfile.Number{sigfile.Time(time.Unix(0, 0))}}
	must(ix.Put(sigfile.Record{ID: 4, Fields: []sigfile.Field{written}}))
	fmt.Println(expire(ctx, ix))

	out, err := os.Create(filepath.Join(dir, "books.sig"))
	must(err)
	must(write(out, []sigfile.Record{book(5, "Kidnapped", 6, "novel")}))
	must(out.Close())
	f, err := sigfile.OpenFile(out.Name(), nil)
	must(err)
	defer func() { must(f.Close()) }()
	fmt.Println(f.Search(ctx, nil, sigfile.Prefix("kid")))
	// Output:
	// [3] <nil>
	// 1 <nil>
	// [3 1 2] [{sea 3} {novel 2} {science 1}]
	// 3
	// 2
	// 1
	// 1 <nil>
	// [5] <nil>
}
