package testkit

import (
	"errors"
	"iter"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
)

// RecordStream yields n records. They go round pool, and each also has a term
// that no other has, so that the vocabulary grows with the data.
func RecordStream(pool []sigfile.Record, n int) iter.Seq[sigfile.Record] {
	return func(yield func(sigfile.Record) bool) {
		var terms []string
		for i := range n {
			terms = append(append(terms[:0], pool[i%len(pool)].Terms...), strconv.Itoa(i))
			if !yield(sigfile.Record{ID: uint64(i), Terms: terms}) {
				return
			}
		}
	}
}

// StoredRecords is a File or an Index.
type StoredRecords interface {
	Stats() sigfile.Stats
	Close() error
}

// BulkLoaders store records at a path, and open them again.
var BulkLoaders = []struct {
	Name string
	Load func(tb testing.TB, path string, limit int64, records iter.Seq[sigfile.Record])
	Open func(path string) (StoredRecords, error)
}{
	{"Builder", loadFile, func(path string) (StoredRecords, error) { return sigfile.OpenFile(path, nil) }},
	{"Index", loadIndex, func(path string) (StoredRecords, error) { return sigfile.Open(path, nil) }},
}

func loadFile(tb testing.TB, path string, limit int64, records iter.Seq[sigfile.Record]) {
	b, err := sigfile.NewBuilder(&sigfile.Options{MemoryLimit: limit, TempDir: filepath.Dir(path)})
	require.NoError(tb, err)
	for r := range records {
		if err := b.Add(r); err != nil {
			tb.Fatal(err)
		}
	}
	f, err := os.Create(path)
	require.NoError(tb, err)
	_, err = b.WriteTo(f)
	require.NoError(tb, errors.Join(err, f.Sync(), f.Close(), b.Close()))
}

func loadIndex(tb testing.TB, dir string, limit int64, records iter.Seq[sigfile.Record]) {
	ix := OpenIndex(tb, dir, &sigfile.Options{MemoryLimit: limit})
	PutAndCommit(tb, ix, records, 10_000)
	require.NoError(tb, ix.Close())
}

// PutAndCommit puts records one by one, with a commit after each batch.
func PutAndCommit(tb testing.TB, ix *sigfile.Index, records iter.Seq[sigfile.Record], batch int) {
	n := 0
	for r := range records {
		err := ix.Put(r)
		n++
		if err == nil && n%batch == 0 {
			err = ix.Commit()
		}
		if err != nil {
			tb.Fatal(err)
		}
	}
	require.NoError(tb, ix.Commit())
}
