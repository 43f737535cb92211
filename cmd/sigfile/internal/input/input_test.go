package input

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sigfile-go/sigfile"
)

type result struct {
	records []sigfile.Record
	notes   []string
	err     error
}

func readFiles(files []File, opts Options) (r result) {
	opts.Note = func(message string) { r.notes = append(r.notes, message) }
	opts.Skip = func(path, reason string) { r.notes = append(r.notes, "skip "+path+": "+reason) }
	opts.Progress = func(int) {}
	r.err = Read(files, opts, func(record sigfile.Record) error {
		r.records = append(r.records, record)
		return nil
	})
	return r
}

func readString(data string, opts Options) result {
	opts.Stdin = strings.NewReader(data)
	return readFiles([]File{{Path: Stdin, Size: -1}}, opts)
}

// shown spells the records as "ID text name=text[terms] ...".
func (r result) shown() (all []string) {
	for _, record := range r.records {
		s := strings.TrimSpace(fmt.Sprint(record.ID, " ", record.Text))
		for _, f := range record.Fields {
			if s += " " + f.Name + "=" + f.Text; f.Terms != nil {
				s += "[" + strings.Join(f.Terms, "/") + "]"
			}
		}
		all = append(all, s)
	}
	return all
}

func writeTree(t *testing.T, files map[string]string) {
	t.Chdir(t.TempDir())
	for name, data := range files {
		require.NoError(t, os.MkdirAll(filepath.Dir(name), 0o755))
		require.NoError(t, os.WriteFile(name, []byte(data), 0o644))
	}
}

func TestLinesAreNumberedWithTheBlankOnes(t *testing.T) {
	assert.Equal(t, []string{"1 a", "2", "3 b ä needle"}, readString("a\n\nb \xE4 needle", Options{}).shown())
	assert.Equal(t, []string{"8 a"}, readString("a\n", Options{LastID: 7}).shown())
	assert.Equal(t, []string{"x", "y"}, readString(" x\ty\n", Options{Format: Sets}).records[0].Terms)
	assert.ErrorContains(t, readString("a\nb", Options{LastID: math.MaxUint64 - 1}).err, ":2: no ID is left")
	assert.ErrorContains(t, readString("a", Options{ID: "id"}).err, "--format")
}

func TestFolder(t *testing.T) {
	writeTree(t, map[string]string{
		"d/.git/HEAD": "ref", "d/.hidden": "h", "d/a.txt": "one\ntwo", "d/b.bin": "\x00\x01", "d/c.csv": "name\nx",
		"d/cut.gz": "\x1F\x8B\x08", "d/doc.json": "[1,", "d/odd.csv": "a,b\nc,d\ne", "d/out.sig": "old", "d/sub/e.go": "package e",
	})
	var skipped []string
	selection := Selection{Output: "d/out.sig", Skip: func(path, _ string) { skipped = append(skipped, filepath.ToSlash(path)) }}
	files, err := List([]string{"d"}, selection)
	require.NoError(t, err)
	assert.Equal(t, []string{"d/.git"}, skipped)
	r := readFiles(files, Options{})
	require.NoError(t, r.err)
	assert.Equal(t, []string{"1 h", "2 one", "3 two", "4 name=x", "5 [1,", "6 a,b", "7 c,d", "8 e", "9 package e"}, r.shown())
	require.Len(t, r.notes, 4)
	assert.Contains(t, r.notes[0], "b.bin: not text")
	assert.Contains(t, r.notes[1], "cut.gz: broken gzip")
	assert.Regexp(t, `odd.csv:3: .*read as plain lines`, r.notes[2])
	assert.Contains(t, r.notes[3], "c.csv:1: taken as the names of the columns: name")

	pick := func(include, exclude []string) (names []string) {
		selection.Include, selection.Exclude = include, exclude
		files, err := List([]string{"d"}, selection)
		require.NoError(t, err)
		for _, f := range files {
			names = append(names, filepath.Base(f.Path))
		}
		return names
	}
	assert.Equal(t, []string{"a.txt", "e.go"}, pick([]string{"*.go", "*.txt"}, nil))
	assert.Equal(t, []string{"a.txt"}, pick([]string{"*.go", "*.txt"}, []string{"sub/"}))
	assert.Equal(t, []string{"e.go"}, pick([]string{"sub/*"}, nil))

	_, err = List([]string{"d"}, Selection{Include: []string{"["}})
	assert.ErrorContains(t, err, "syntax error")
	_, err = List([]string{"d/sub/../out.sig"}, selection)
	assert.ErrorContains(t, err, "both an input and the output")
}

func TestFolderIsStrictAboutColumnsThatWereAskedFor(t *testing.T) {
	writeTree(t, map[string]string{"d/README": "hello", "d/a.json": `{"id":5}`, "d/b.csv": "id\n6\n5\n"})
	files, err := List([]string{"d"}, Selection{})
	require.NoError(t, err)
	r := readFiles(files, Options{ID: "id"})
	assert.Equal(t, []string{"5 id=5", "6 id=6"}, r.shown())
	assert.Contains(t, r.notes[0], "README")
	assert.ErrorContains(t, r.err, "b.csv:3: duplicate ID 5")
}

func TestIDSetAgainstAMap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var set idSet
		seen := map[uint64]bool{}
		base := rapid.SampledFrom([]uint64{0, math.MaxUint64 - 50}).Draw(t, "base")
		for _, id := range rapid.SliceOf(rapid.Uint64Range(0, 130)).Draw(t, "ids") {
			require.Equal(t, !seen[base+id], set.add(base+id))
			seen[base+id] = true
		}
	})
}
