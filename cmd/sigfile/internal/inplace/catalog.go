// Package inplace indexes text files where they lie, and searches them.
//
// A file is cut into blocks of whole lines. Each block is one record, with a
// signature of its own and no text, in one of a few signature files, called
// segments. A catalog lists the segments, and each file's stamp and blocks.
//
// The index only ever says which blocks need not be read. A search walks the
// folders again, and reads any file whose stamp is not the catalog's, so it is
// never stale. A block is known by the hash of its bytes, so a file that has
// grown, or has been renamed or copied, keeps its signatures.
package inplace

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/sigfile-go/sigfile"
)

const (
	catalogName  = "sigfile.catalog"
	catalogMagic = "SIGFCAT1"
	checksumSize = 8
)

var errDamaged = fmt.Errorf("%w: the catalog is damaged; remove the directory and index the files again", sigfile.ErrCorrupt)

// IsIndex reports whether dir holds an index of this kind.
func IsIndex(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, catalogName))
	return err == nil
}

// Settings say which files are indexed, and how. The index remembers them.
type Settings struct {
	Include, Exclude []string // as in input.Selection
	NoIgnore         bool     // pay no heed to .gitignore
	Binary           bool     // read files that hold NUL bytes too
	Gzip             bool     // read gzipped files too
	AppendOnly       bool     // trust that a file which has grown has only been added to
	Substrings       bool
	StripAccents     bool
}

func (s *Settings) switches() []*bool {
	return []*bool{&s.NoIgnore, &s.Binary, &s.Gzip, &s.AppendOnly, &s.Substrings, &s.StripAccents}
}

// Analyzer returns what cuts the lines into words.
func (s *Settings) Analyzer() sigfile.Analyzer {
	return sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StripAccents: s.StripAccents})
}

// A catalog is the state of an index. docs/format-index.md gives its bytes.
type catalog struct {
	Settings
	analyzer string // the name of the one that made the segments
	nextID   uint64 // of a block; none is used twice
	roots    []root
	segments []segment // in the order of their IDs
	entries  []entry
}

// A segment has the signatures of the blocks from one ID up to another.
type segment struct {
	first, end uint64
	text, size uint64 // the bytes of its blocks, and its own
}

func (s segment) name() string { return fmt.Sprintf("sigfile-%012d.sig", s.first) }

// An entry is a file as it was when it was read.
type entry struct {
	key    string // its root's path, and then its own below that
	stamp  stamp
	form   form
	hole   uint64 // the NULs before its text, as text.Hole counts them
	blocks []block
}

// A block is some whole lines of a file.
type block struct {
	id, hash      uint64
	length, lines uint32 // lines counts the LFs
}

func readCatalog(dir string) (*catalog, error) {
	data, err := os.ReadFile(filepath.Join(dir, catalogName))
	if err != nil {
		return nil, err
	}
	return decodeCatalog(data)
}

func (c *catalog) encode() []byte {
	e := &coder{data: []byte(catalogMagic)}
	c.code(e)
	return binary.LittleEndian.AppendUint64(e.data, xxhash.Sum64(e.data))
}

func decodeCatalog(data []byte) (*catalog, error) {
	end := len(data) - checksumSize
	if end < len(catalogMagic) || xxhash.Sum64(data[:end]) != binary.LittleEndian.Uint64(data[end:]) {
		return nil, errDamaged
	}
	if string(data[:len(catalogMagic)]) != catalogMagic {
		return nil, sigfile.ErrUnsupported
	}
	c, d := new(catalog), &coder{data: data[len(catalogMagic):end], reading: true}
	c.code(d)
	isEmpty := func(r root) bool { return r.given == "" || r.path == "" }
	if d.failed || len(d.data) > 0 || slices.ContainsFunc(c.roots, isEmpty) {
		return nil, errDamaged
	}
	return c, nil
}

// code writes or reads the catalog, so that the order of its parts is given once.
func (c *catalog) code(x *coder) {
	codeList(x, &c.Include, x.text)
	codeList(x, &c.Exclude, x.text)
	for _, on := range c.switches() {
		x.flag(on)
	}
	x.text(&c.analyzer)
	codeNumbers(x, &c.nextID)
	codeList(x, &c.roots, func(r *root) {
		x.text(&r.given)
		x.text(&r.path)
	})
	codeList(x, &c.segments, func(s *segment) { codeNumbers(x, &s.first, &s.end, &s.text, &s.size) })
	// A key shares most of its bytes with the one before.
	previous := ""
	codeList(x, &c.entries, func(e *entry) {
		x.textAfter(previous, &e.key)
		previous = e.key
		codeNumbers(x, &e.stamp.size, &e.stamp.inode)
		x.word(&e.stamp.modified)
		x.word(&e.stamp.changed)
		codeNumbers(x, &e.form)
		codeNumbers(x, &e.hole)
		codeList(x, &e.blocks, func(b *block) {
			codeNumbers(x, &b.id)
			codeNumbers(x, &b.length, &b.lines)
			x.word(&b.hash)
		})
	})
}

func (c *catalog) byKey() map[string]*entry {
	entries := make(map[string]*entry, len(c.entries))
	for i := range c.entries {
		entries[c.entries[i].key] = &c.entries[i]
	}
	return entries
}

// byHash returns the ID of each block.
func (c *catalog) byHash() map[uint64]uint64 {
	ids := map[uint64]uint64{}
	for _, e := range c.entries {
		for _, b := range e.blocks {
			ids[b.hash] = b.id
		}
	}
	return ids
}

// summarize adds the counts of the catalog to s.
func (c *catalog) summarize(s Summary, catalogSize int) Summary {
	s.Bytes = int64(catalogSize)
	for _, segment := range c.segments {
		s.Bytes += int64(segment.size)
	}
	for _, e := range c.entries {
		if e.form != notText {
			s.Files++
			s.TextBytes += totalLength(e.blocks)
		}
	}
	return s
}
