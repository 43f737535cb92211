// Quickstart indexes every line of the Go source tree, and searches it.
//
//	go run ./examples/quickstart
//	go run ./examples/quickstart '"false positive" -test'
package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"sort"
	"strings"
	"time"

	"github.com/sigfile-go/sigfile"
)

func main() {
	log.SetFlags(0)
	root, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		log.Fatal("finding the Go source tree: ", err)
	}
	dir := filepath.Join(strings.TrimSpace(string(root)), "src")
	fmt.Println("indexing", dir)
	if err := run(os.Stdout, os.DirFS(dir), cmp.Or(strings.Join(os.Args[1:], " "), "bloom filter")); err != nil {
		log.Fatal(err)
	}
}

func run(out io.Writer, tree fs.FS, text string) error {
	query, err := sigfile.ParseQuery(text)
	if err != nil {
		return err
	}
	start := time.Now()
	file, sources, err := index(tree)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	fmt.Fprintf(out, "%d lines of %d files (tests and blank lines too) in %v\n\n", file.Stats().Records, len(sources), time.Since(start).Round(time.Millisecond))

	ctx := context.Background()
	start = time.Now()
	ids, err := file.Search(ctx, nil, query)
	if err != nil {
		return err
	}
	took := time.Since(start)

	shown := ids[:min(len(ids), 10)]
	for _, id := range shown {
		record, err := file.Get(ctx, id)
		if err != nil {
			return err
		}
		from := sources[sort.Search(len(sources), func(i int) bool { return sources[i].before >= id })-1]
		fmt.Fprintf(out, "%s:%d: %.100s\n", from.path, id-from.before, strings.TrimSpace(record.Text))
	}
	fmt.Fprintf(out, "\n%d of %d matches for %v, found in %v\n", len(shown), len(ids), query, took.Round(time.Microsecond))
	return nil
}

// A source is a file, and the number of lines that were indexed before it.
type source struct {
	path   string
	before uint64
}

// index makes a record of each line of the Go files in tree, with IDs from 1.
func index(tree fs.FS) (*sigfile.File, []source, error) {
	builder, err := sigfile.NewBuilder(nil)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = builder.Close() }()

	var sources []source
	var id uint64
	err = fs.WalkDir(tree, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || !strings.HasSuffix(path, ".go") {
			return err
		}
		data, err := fs.ReadFile(tree, path)
		if err != nil {
			return err
		}
		sources = append(sources, source{path, id})
		for line := range strings.Lines(string(data)) {
			id++
			if err := builder.Add(sigfile.Record{ID: id, Text: strings.TrimRight(line, "\r\n")}); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}

	// To keep the index, write it to a file instead and open it with OpenFile.
	var written bytes.Buffer
	if _, err := builder.WriteTo(&written); err != nil {
		return nil, nil, err
	}
	file, err := sigfile.FromBytes(written.Bytes(), nil)
	return file, sources, err
}
