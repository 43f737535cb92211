package pebblesig

// What is stored under the prefix is specified in docs/pebble.md.

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"math"
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sigfile-go/sigfile"
)

// The byte that follows the prefix.
const (
	tagFile     = 'f'
	tagJournal  = 'j'
	tagKeys     = 'k'
	tagManifest = 'm'
)

const (
	layoutVersion = 1
	chunkSize     = 32 << 10 // bytes of a file in one value
	keysPerPage   = 32
	endOfJournal  = math.MaxUint64
)

// key returns a key of the Index's own. The numbers are big-endian, to sort.
func (ix *Index) key(tag byte, numbers ...uint64) []byte {
	key := append(append(make([]byte, 0, len(ix.opts.Prefix)+1+8*len(numbers)), ix.opts.Prefix...), tag)
	for _, n := range numbers {
		key = binary.BigEndian.AppendUint64(key, n)
	}
	return key
}

// numbered holds the keys of a tag whose first number is from first to below end.
func (ix *Index) numbered(tag byte, first, end uint64) span {
	return span{ix.key(tag, first), ix.key(tag, end)}
}

func appendString(list, s []byte) []byte {
	return append(binary.AppendUvarint(list, uint64(len(s))), s...)
}

// cutString returns the first string of a list, and the rest.
func cutString(list []byte) (s, rest []byte, err error) {
	size, n := binary.Uvarint(list)
	if n <= 0 || size > uint64(len(list)-n) {
		return nil, nil, errorf(sigfile.ErrCorrupt, "a stored list of keys is cut short")
	}
	return list[n:][:size], list[n:][size:], nil
}

// A view is the manifest, with its files open. It does not change.
type view struct {
	Layout   int
	Covered  span
	Version  []byte
	Analyzer []byte

	Journal  uint64 // the first entry that the files may lack
	NextFile uint64
	Ranges   []keyRange // none until the first Refresh; then they cover Covered, in order
}

// A keyRange is a span and its file, in which a record's ID is its place in key order.
type keyRange struct {
	span
	File    uint64
	Size    int64
	Records int
	// BlockSpan is that of the file.
	BlockSpan uint64 `json:",omitzero"`

	file *sigfile.File
}

func decodeView(data []byte) (*view, error) {
	v := new(view)
	err := json.Unmarshal(data, v)
	if v.Layout > layoutVersion {
		return nil, errorf(sigfile.ErrUnsupported, "the Index has layout %d, and this release reads %d", v.Layout, layoutVersion)
	}
	if err != nil || v.Layout != layoutVersion {
		return nil, errorf(sigfile.ErrCorrupt, "the manifest of the Index cannot be read")
	}
	at := v.Covered.Lower
	for i, r := range v.Ranges {
		last := i == len(v.Ranges)-1
		if !bytes.Equal(r.Lower, at) || r.empty() || r.File >= v.NextFile || last && !bytes.Equal(r.Upper, v.Covered.Upper) {
			return nil, errorf(sigfile.ErrCorrupt, "range %d of the manifest is out of place", i)
		}
		at = r.Upper
	}
	return v, nil
}

// emptyView is the view of the options before anything is built.
func (ix *Index) emptyView() *view {
	analyzer := ix.opts.File.Analyzer
	if analyzer == nil {
		analyzer = sigfile.NewAnalyzer(nil)
	}
	return &view{Layout: layoutVersion, Covered: ix.covered, Version: []byte(ix.opts.Version), Analyzer: []byte(analyzer.Name())}
}

func (v *view) indexesLike(other *view) bool {
	return bytes.Equal(v.Covered.Lower, other.Covered.Lower) && bytes.Equal(v.Covered.Upper, other.Covered.Upper) &&
		bytes.Equal(v.Version, other.Version) && bytes.Equal(v.Analyzer, other.Analyzer)
}

// load reads the stored Index, or replaces it by an empty one if it does not suit the options.
func (ix *Index) load() error {
	empty := ix.emptyView()
	v, err := ix.readView()
	if err != nil {
		return err
	}
	if v == nil || len(v.Ranges) == 0 || !v.indexesLike(empty) {
		return ix.publish(empty, ix.own)
	}

	// Open the files, and find where the journal ends.
	for i := range v.Ranges {
		if err := ix.readFile(&v.Ranges[i]); errors.Is(err, sigfile.ErrOption) {
			return ix.publish(empty, ix.own)
		} else if err != nil {
			return err
		}
	}
	ix.view, ix.writes.next = v, v.Journal
	return ix.numbered(tagJournal, v.Journal, endOfJournal).scan(ix.db, func(key, _ []byte) error {
		number := key[len(ix.opts.Prefix)+1:]
		if len(number) != 8 {
			return errorf(sigfile.ErrCorrupt, "the key %.100q is not the journal's", key)
		}
		ix.writes.next = binary.BigEndian.Uint64(number) + 1
		return nil
	})
}

// readView returns nil if nothing is stored under the prefix.
func (ix *Index) readView() (v *view, err error) {
	data, closer, err := ix.db.Get(ix.key(tagManifest))
	if errors.Is(err, pebble.ErrNotFound) {
		return nil, ix.own.scan(ix.db, func(key, _ []byte) error {
			return errorf(sigfile.ErrOption, "Prefix holds the key %.100q, but no Index", key)
		})
	} else if err != nil {
		return nil, err
	}
	defer closeInto(&err, closer)
	return decodeView(data)
}

func (ix *Index) readFile(r *keyRange) error {
	var data []byte
	err := ix.numbered(tagFile, r.File, r.File+1).scan(ix.db, func(_, chunk []byte) error {
		data = append(data, chunk...)
		return nil
	})
	if err != nil {
		return err
	}
	if err := ix.openFile(r, data); err != nil {
		return err
	}
	if int64(len(data)) != r.Size || r.file.Stats().Records != r.Records {
		return errorf(sigfile.ErrCorrupt, "file %d is not the one that the manifest describes", r.File)
	}
	return nil
}

// openFile sets r.file to a copy of data, which has no spare capacity.
func (ix *Index) openFile(r *keyRange, data []byte) (err error) {
	opts := ix.opts.File
	opts.BlockSpan = r.BlockSpan
	r.file, err = sigfile.FromBytes(bytes.Clone(data), &opts)
	return err
}

// writeFile stores a file and the keys of its records. No view knows of it yet.
func (ix *Index) writeFile(number uint64, data []byte, pages [][]byte) (err error) {
	b := ix.db.NewBatch()
	defer closeInto(&err, b)
	for tag, values := range map[byte][][]byte{tagFile: slices.Collect(slices.Chunk(data, chunkSize)), tagKeys: pages} {
		for i, value := range values {
			if err := b.Set(ix.key(tag, number, uint64(i)), value, nil); err != nil {
				return err
			}
		}
	}
	return b.Commit(pebble.NoSync)
}

// fileSpans holds all that is stored of the files from first to below end.
func (ix *Index) fileSpans(first, end uint64) []span {
	return []span{ix.numbered(tagFile, first, end), ix.numbered(tagKeys, first, end)}
}

// publish deletes spans and makes v the view, in one batch. It need not sync: a
// crash keeps a prefix of the batches, and the Index is right after each.
func (ix *Index) publish(v *view, obsolete ...span) (err error) {
	manifest, err := json.Marshal(v)
	if err != nil {
		return err
	}
	b := ix.db.NewBatch()
	defer closeInto(&err, b)
	for _, s := range obsolete {
		if err := b.DeleteRange(s.Lower, s.Upper, nil); err != nil {
			return err
		}
	}
	if err := b.Set(ix.key(tagManifest), manifest, nil); err != nil {
		return err
	}

	// No snapshot may fall between the commit and the change of view.
	ix.publishing.Lock()
	defer ix.publishing.Unlock()
	if err := b.Commit(pebble.NoSync); err != nil {
		return err
	}
	ix.view = v
	return nil
}
