// This program uses one kind of store through the API of the first release, so
// that it compiles against that release and against this tree. The script "run"
// builds main.go with one of the other files, each of which defines the verbs.
//
//	PROGRAM write DIR    makes the stores, with changes that are not merged yet
//	PROGRAM answer DIR   prints their answers
//	PROGRAM extend DIR   changes them further, and compacts them
//	PROGRAM refuse DIR   tries stores of a later release
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/sigfile-go/sigfile"
)

var ctx = context.Background()

func main() {
	log.SetFlags(log.Lshortfile)
	verbs := map[string]func(dir string){"write": write, "answer": answer, "extend": extend, "refuse": refuse}
	if len(os.Args) != 3 || verbs[os.Args[1]] == nil {
		log.Fatal("usage: PROGRAM write|answer|extend|refuse DIR")
	}
	verbs[os.Args[1]](os.Args[2])
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func requireUnsupported(what string, err error) {
	if !errors.Is(err, sigfile.ErrUnsupported) {
		log.Fatalf("%s: got the error %v, and not ErrUnsupported", what, err)
	}
}

// spaces is an analyzer of a program's own.
type spaces struct{}

func (spaces) Name() string { return "spaces" }

func (spaces) AppendWords(dst []string, text string) []string {
	return append(dst, strings.Fields(text)...)
}

var colors = []string{"red", "green", "blue", "Grey", "Straße", "実行した", "café"}

// text has common words and rare ones. Every version of the analyzer cuts it alike.
func text(n int) string {
	return fmt.Sprintf("the %s fox w%d of %s warehouse-%d", colors[n%7], n, colors[n%5], n%40)
}

// records returns those from first to below end. Their IDs have gaps.
func records(first, end int) (list []sigfile.Record) {
	for n := first; n < end; n++ {
		list = append(list, sigfile.Record{
			ID: id(n), Terms: []string{colors[n%3], fmt.Sprint("t", n%97)}, Text: text(n),
			Fields: []sigfile.Field{{Name: "title", Terms: []string{colors[n%4]}, Text: fmt.Sprint("Foxes and hens ", n%11)}},
		})
	}
	return list
}

func id(n int) uint64 { return uint64(3*n + n/100<<33) }

// queries leave out what the first release misread, which docs/queries.md lists.
var queries = []string{
	`all()`, `red`, `red blue`, `w17`, `w317 OR w5`, `absent`, `fox -green`, `STRASSE`, `実行`, `cafe`, `café`,
	`"red fox"`, `"of the"`, `wareh*`, `w1*`, `*ouse-3*`, `/w[0-9]5 of/`, `/GREY/i`, `words("warehouse-7")`, `7`, `title:7`,
	`title:fox`, `title:"hens 3"`, `=red`, `title:=Grey`, `all(red t3)`, `any(t1 t2 absent)`, `atleast(2 red green t5)`,
	`within(red green t0 t1 t4)`, `"":equals(red t0)`, `NOT =blue`, `fahrplan`, `"fahr plan"`, `izmir`, `İzmir`,
}

// A searcher is a File, an Index or a set of shards.
type searcher interface {
	Search(ctx context.Context, dst []uint64, q sigfile.Query) ([]uint64, error)
	Get(ctx context.Context, id uint64) (sigfile.Record, error)
	Check(ctx context.Context) error
	Close() error
}

// printAnswers prints the matches of each query and every record, and closes s.
func printAnswers(name string, s searcher) {
	for _, query := range queries {
		fmt.Println(name, query, must(s.Search(ctx, nil, must(sigfile.ParseQuery(query)))))
	}
	for _, id := range must(s.Search(ctx, nil, sigfile.All())) {
		r := must(s.Get(ctx, id))
		fmt.Printf("%s %d %q %q", name, r.ID, r.Terms, r.Text)
		for _, f := range r.Fields {
			fmt.Printf(" %q %q %q", f.Name, f.Terms, f.Text)
		}
		fmt.Println()
	}
	check(s.Check(ctx))
	check(s.Close())
}
