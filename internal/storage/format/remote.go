package format

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/sigfile-go/sigfile/internal/fault"
)

// A Backend reads ranges of a file that is not in memory.
type Backend struct {
	// Fill fills the Data of each extent, which comes with the right length.
	Fill func(ctx context.Context, extents []Extent) error
	// Gap is how many unwanted bytes are worth reading to save a request.
	Gap int64
}

// ReaderAtBackend reads from r, one range after another.
func ReaderAtBackend(r io.ReaderAt) Backend {
	return Backend{Fill: func(ctx context.Context, extents []Extent) error {
		for _, e := range extents {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := readFull(r, e.Data, e.Off); err != nil {
				return err
			}
		}
		return nil
	}}
}

// readFull also copes with a reader that returns short without an error.
func readFull(r io.ReaderAt, p []byte, off int64) error {
	for {
		n, err := r.ReadAt(p, off)
		switch {
		case n >= len(p):
			return nil
		case errors.Is(err, io.EOF):
			return Corruptf("the file ends at byte %d, before its stated size", off+int64(n))
		case err != nil:
			return err
		case n <= 0:
			return io.ErrNoProgress
		}
		p, off = p[n:], off+int64(n)
	}
}

type remote struct {
	Backend
	sums  []byte // all checksums, or nil if they are fetched with their pages
	cache pageCache
}

const (
	metaGuess = 2048
	// maxOpenRead bounds what opening reads in the hope of getting all checksums.
	maxOpenRead = 1 << 20
	// maxSize keeps sums of offsets from overflowing.
	maxSize = 1 << 62
)

// FromBackend reads a file of size bytes by range, and keeps at most cacheSize
// bytes of its pages. Opening takes one read, or two if the metadata is large.
func FromBackend(ctx context.Context, b Backend, size, cacheSize int64) (*Reader, error) {
	if size < 0 || size > maxSize {
		return nil, fault.Errorf(fault.ErrOption, "the size of the file is %d; it must be the true length in bytes", size)
	}
	// Read the end of the file, with all the checksums if they are few.
	guess := pagesIn(size)*sumSize + metaGuess
	if guess > maxOpenRead {
		guess = metaGuess
	}
	tail, err := b.read(ctx, Section{max(size-guess, 0), min(guess, size)})
	if err != nil {
		return nil, err
	}
	f, err := parseFooter(tail, size)
	if err != nil {
		return nil, err
	}
	if f.metaSize+footerSize > int64(len(tail)) { // the metadata is longer than was guessed
		n := min(f.metaSize+footerSize+guess, size)
		tail, err = b.read(ctx, Section{size - n, n})
		if err != nil {
			return nil, err
		}
	}
	meta, err := f.check(tail, size)
	if err != nil {
		return nil, err
	}
	r := &Reader{footer: f, size: size, meta: slices.Clone(meta), remote: &remote{Backend: b}}
	r.remote.cache.limit = cacheSize / PageSize

	// Keep the checksums, unless they are too many. Then each is read with its page.
	tailStart, sumsLen := size-int64(len(tail)), pagesIn(f.dataSize)*sumSize
	if tailStart <= f.dataSize {
		r.remote.sums = slices.Clone(tail[f.dataSize-tailStart:][:sumsLen])
	} else if sumsLen <= maxOpenRead {
		r.remote.sums, err = b.read(ctx, Section{f.dataSize, sumsLen})
	}
	return r, err
}

func (b Backend) read(ctx context.Context, s Section) ([]byte, error) {
	e := []Extent{{Section: s}}
	err := b.fill(ctx, e)
	return e[0].Data, err
}

func (b Backend) fill(ctx context.Context, extents []Extent) error {
	for i := range extents {
		extents[i].Data = make([]byte, extents[i].Len)
	}
	if err := b.Fill(ctx, extents); err != nil {
		return fmt.Errorf("sigfile: reading the file: %w", err)
	}
	return nil
}

func (r *Reader) fetchRemote(ctx context.Context, extents []Extent, cached bool) error {
	// Find the pages of the extents, and which of them the cache lacks.
	pages := map[int64][]byte{}
	var missing []int64
	for _, e := range extents {
		if !r.Holds(e.Section) || e.Len > math.MaxInt32 {
			return outside(e.Section)
		}
		for p := e.Off / PageSize; e.Len > 0 && p < pagesIn(e.Off+e.Len); p++ {
			if _, seen := pages[p]; seen {
				continue
			}
			pages[p] = nil
			if cached {
				pages[p] = r.remote.cache.get(p)
			}
			if pages[p] == nil {
				missing = append(missing, p)
			}
		}
	}
	if err := r.load(ctx, missing, pages, cached); err != nil {
		return err
	}
	for i := range extents {
		extents[i].Data = assemble(extents[i].Section, pages)
	}
	return nil
}

// load reads the missing pages, verifies them and puts them in pages.
func (r *Reader) load(ctx context.Context, missing []int64, pages map[int64][]byte, cached bool) error {
	if len(missing) == 0 {
		return nil
	}
	// Ask for runs of pages, and after them for the checksums of each run if need be.
	slices.Sort(missing)
	var runs []Extent
	for _, p := range missing {
		runs = Cover(runs, Section{p * PageSize, min(PageSize, r.dataSize-p*PageSize)}, r.remote.Gap)
	}
	numRuns := len(runs)
	if r.remote.sums == nil {
		for _, run := range runs[:numRuns] {
			sums := Section{r.dataSize + run.Off/PageSize*sumSize, pagesIn(run.Len) * sumSize}
			runs = append(runs, Extent{Section: sums})
		}
	}
	if err := r.remote.fill(ctx, runs); err != nil {
		return err
	}

	// Test each page, which lies in run i.
	i := 0
	for _, p := range missing {
		for p*PageSize >= runs[i].Off+runs[i].Len {
			i++
		}
		at := p*PageSize - runs[i].Off
		data := runs[i].Data[at:min(at+PageSize, runs[i].Len)]
		var sum []byte
		if r.remote.sums != nil {
			sum = r.remote.sums[p*sumSize:]
		} else {
			sum = runs[numRuns+i].Data[at/PageSize*sumSize:]
		}
		if err := r.checkPage(p, data, sum); err != nil {
			return err
		}
		pages[p] = data
		if cached {
			r.remote.cache.put(p, data)
		}
	}
	return nil
}

// Cover adds s to extents, which are in ascending order, by stretching the
// last of them if s starts within gap bytes of its end.
func Cover(extents []Extent, s Section, gap int64) []Extent {
	if n := len(extents); n > 0 {
		if last := &extents[n-1]; s.Off >= last.Off && s.Off <= last.Off+last.Len+gap {
			last.Len = max(last.Len, s.Off+s.Len-last.Off)
			return extents
		}
	}
	return append(extents, Extent{Section: s})
}

func assemble(s Section, pages map[int64][]byte) []byte {
	if s.Len == 0 {
		return nil
	}
	p := s.Off / PageSize
	first := pages[p][s.Off%PageSize:]
	if s.Len <= int64(len(first)) {
		return first[:s.Len:s.Len]
	}
	data := make([]byte, s.Len)
	for n := copy(data, first); n < len(data); {
		p++
		n += copy(data[n:], pages[p])
	}
	return data
}
