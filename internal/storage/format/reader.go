package format

import (
	"context"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
)

// A Section is a range of bytes of a file.
type Section struct{ Off, Len int64 }

// An Extent is a section to fetch, and the place for its bytes.
type Extent struct {
	Section
	Data []byte
}

// A Reader gives out the data of a file, never before it has passed its
// checksum. It is safe for concurrent use. The bytes that it returns must not
// be changed, nor kept beyond the call that needed them.
type Reader struct {
	footer
	size int64
	meta []byte

	// Either the file is in memory...
	all, data []byte // the whole file, and its pages
	seal      [sealSize]byte
	verified  []atomic.Uint64 // a bit for each page
	// ...or it is read by range.
	remote *remote
}

// FromBytes reads a file that is in memory, or mapped. It does not copy the data.
func FromBytes(data []byte) (*Reader, error) {
	size := int64(len(data))
	f, err := parseFooter(data, size)
	if err != nil {
		return nil, err
	}
	meta, err := f.check(data, size)
	if err != nil {
		return nil, err
	}
	return &Reader{
		footer: f, size: size, meta: slices.Clone(meta),
		all: data, data: data[:f.dataSize], seal: [sealSize]byte(data[size-sealSize:]),
		verified: make([]atomic.Uint64, pagesIn(f.dataSize)/64+1),
	}, nil
}

// Afresh returns a Reader of the same file that trusts no page for having passed before.
func (r *Reader) Afresh() *Reader {
	fresh := *r
	fresh.verified = make([]atomic.Uint64, len(r.verified))
	return &fresh
}

// Digest tells the file from any with other contents.
func (r *Reader) Digest() uint64 { return r.salt }

// Meta returns the file's metadata. It stays valid after the file is gone.
func (r *Reader) Meta() []byte { return r.meta }

// Size returns the length of the whole file.
func (r *Reader) Size() int64 { return r.size }

// InMemory reports whether Read costs neither a copy nor I/O.
func (r *Reader) InMemory() bool { return r.remote == nil }

// Holds reports whether s lies within the data.
func (r *Reader) Holds(s Section) bool {
	return s.Off >= 0 && s.Len >= 0 && s.Off <= r.dataSize && s.Len <= r.dataSize-s.Off
}

func outside(s Section) error {
	return Corruptf("%d bytes at %d lie outside the file", s.Len, s.Off)
}

// Read returns n bytes at off. A range outside the data is ErrCorrupt.
func (r *Reader) Read(ctx context.Context, off, n int64) ([]byte, error) {
	if r.remote != nil {
		e := []Extent{{Section: Section{off, n}}}
		err := r.Fetch(ctx, e)
		return e[0].Data, err
	}
	return r.Bytes(Section{off, n})
}

// Bytes is Read for a file that is in memory.
func (r *Reader) Bytes(s Section) ([]byte, error) {
	if b := r.Passed(s.Off, s.Off+s.Len); b != nil {
		return b, nil
	}
	if !r.Holds(s) {
		return nil, outside(s)
	}
	// Each round takes the pages whose bits lie in one word.
	page, end := s.Off/PageSize, pagesIn(s.Off+s.Len)
	for page < end {
		count := min(end-page, 64-page%64)
		wanted := ^uint64(0) >> (64 - count) << (page % 64)
		if r.verified[page/64].Load()&wanted != wanted {
			if err := r.verify(page, page+count, true); err != nil {
				return nil, err
			}
		}
		page += count
	}
	return slices.Clip(r.all[s.Off : s.Off+s.Len]), nil
}

// Passed returns the bytes from..to if that takes next to no work: they are in
// memory, and all in pages that have passed their checksums. Otherwise it returns nil.
func (r *Reader) Passed(from, to int64) []byte {
	if uint64(from) >= uint64(to) || uint64(to) > uint64(len(r.data)) {
		return nil
	}
	// Each round passes over the run of verified pages in one word.
	page, last := uint64(from)/PageSize, uint64(to-1)/PageSize
	for {
		run := uint64(bits.TrailingZeros64(^(r.verified[page/64].Load() >> (page % 64))))
		page += run
		if page > last {
			return r.data[from:to:to]
		}
		if run == 0 {
			return nil
		}
	}
}

// Prefetch asks the processor to start loading what lies at off, if it is in memory.
func (r *Reader) Prefetch(off int64) { kernel.Prefetch(r.all, int(off)) }

// verify tests the pages first..end of a file in memory; if lazy, only those
// that have not passed before.
func (r *Reader) verify(first, end int64, lazy bool) error {
	for page := first; page < end; page++ {
		word, bit := &r.verified[page/64], uint64(1)<<(page%64)
		if lazy && word.Load()&bit != 0 {
			continue
		}
		data := r.all[page*PageSize : min((page+1)*PageSize, r.dataSize)]
		if err := r.checkPage(page, data, r.all[r.dataSize+page*sumSize:]); err != nil {
			word.And(^bit)
			return err
		}
		word.Or(bit)
	}
	return nil
}

// Fetch sets the Data of all extents, in one round trip where the file is remote.
func (r *Reader) Fetch(ctx context.Context, extents []Extent) (err error) {
	if r.remote != nil {
		return r.fetchRemote(ctx, extents, true)
	}
	for i := range extents {
		e := &extents[i]
		e.Data, err = r.Read(ctx, e.Off, e.Len)
		if err != nil {
			return err
		}
	}
	return nil
}

// Unchanged tests that a mapped file still ends as it did. A file that has been
// truncated faults here or reads as zeros, so calling this after the reads
// proves that none of them saw the zeros that follow the cut within its page.
func (r *Reader) Unchanged() error {
	if r.remote == nil && [sealSize]byte(r.all[r.size-sealSize:]) != r.seal {
		return Corruptf("the file changed while it was open")
	}
	return nil
}

// Verify reads every page afresh and tests it.
func (r *Reader) Verify(ctx context.Context) error {
	const step = 256 * PageSize
	for off := int64(0); off < r.dataSize; off += step {
		s := Section{off, min(step, r.dataSize-off)}
		err := ctx.Err()
		if err == nil && r.remote != nil {
			err = r.fetchRemote(ctx, []Extent{{Section: s}}, false)
		} else if err == nil {
			err = r.verify(off/PageSize, pagesIn(s.Off+s.Len), false)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
