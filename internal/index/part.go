package index

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/sigfile-go/sigfile/internal/segment"
)

// noCancel is for work that is short, and shared by whoever waits for it.
var noCancel = context.Background()

// A piece is the immutable bytes of a segment, in memory or mapped. The Store,
// each View and each merge that uses it holds a reference.
type piece struct {
	*segment.Reader
	data   []byte
	prints []byte // the end of data, with OmitRecords
	number uint64 // of its file; 0 in memory
	path   string

	refs  atomic.Int64
	unmap func() error
}

// openPiece returns the piece of count records in data, with one reference.
func openPiece(data []byte, count int, c *segment.Config) (*piece, error) {
	body, prints, err := splitPrints(data, count, c.OmitRecords)
	if err != nil {
		return nil, err
	}
	r, err := segment.OpenBytes(body, c)
	if err != nil {
		return nil, err
	}
	p := &piece{Reader: r, data: data, prints: prints}
	p.refs.Store(1)
	return p, nil
}

func (p *piece) release() error {
	if p.refs.Add(-1) > 0 || p.unmap == nil {
		return nil
	}
	return p.unmap()
}

// blame names the file, if there is one, in err.
func (p *piece) blame(err error) error {
	if err == nil || p.path == "" || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return fmt.Errorf("%s: %w", p.path, err)
}

func (p *piece) check(ctx context.Context) error {
	if err := p.Check(ctx); err != nil {
		return p.blame(err)
	}
	return p.blame(checkPrints(p.prints))
}

// A part is a segment as the Store sees it now. Store.mu guards it.
type part struct {
	*piece
	deleted  []uint64 // shared with Views: replaced, never changed
	dead     int      // bits set in deleted
	outdated bool     // built under earlier settings

	merge  *merge // that is reading it
	failed bool   // in a merge that failed
	pinned bool   // left over from a merge, as the host lacks its records
	// reprieved says that a commit has unpinned it before.
	reprieved bool
}

func (p *part) live() int { return p.Len() - p.dead }

// weight is about how many bytes the live records take.
func (p *part) weight() int64 {
	return int64(float64(len(p.data)) * float64(p.live()) / float64(p.Len()))
}

func (p *part) isDeleted(ordinal int) bool {
	return p.deleted != nil && p.deleted[ordinal/64]>>(ordinal%64)&1 != 0
}

func byFirstID(a, b *part) int { return cmp.Compare(a.Info().FirstID, b.Info().FirstID) }

// A hit is a live record of a part.
type hit struct {
	id      uint64
	ordinal int
}

// find returns the live records among ids, which ascend.
func (p *part) find(ids []uint64) (hits []hit, err error) {
	err = p.FindAll(noCancel, ids, func(id uint64, ordinal int) {
		if !p.isDeleted(ordinal) {
			hits = append(hits, hit{id, ordinal})
		}
	})
	return hits, p.blame(err)
}

// mask deletes records, and tells a merge that may have copied them.
func (p *part) mask(hits []hit) {
	if len(hits) == 0 {
		return
	}
	deleted := make([]uint64, maskWords(p.Len()))
	copy(deleted, p.deleted)
	for _, h := range hits {
		deleted[h.ordinal/64] |= 1 << (h.ordinal % 64)
		if p.merge != nil {
			p.merge.overtaken = append(p.merge.overtaken, h.id)
		}
	}
	p.deleted, p.dead = deleted, p.dead+len(hits)
}

// keepOnly deletes all records but those of ordinals.
func (p *part) keepOnly(ordinals []int) {
	deleted, dead := slices.Repeat([]uint64{^uint64(0)}, maskWords(p.Len())), p.Len()
	deleted[len(deleted)-1] >>= (64 - p.Len()%64) % 64
	for _, ordinal := range ordinals {
		if !p.isDeleted(ordinal) {
			deleted[ordinal/64] &^= 1 << (ordinal % 64)
			dead--
		}
	}
	p.deleted, p.dead = deleted, dead
}

// acquire returns copies of parts that stay whole until they are released.
func acquire(parts []*part) []part {
	held := make([]part, len(parts))
	for i, p := range parts {
		p.refs.Add(1)
		held[i] = part{piece: p.piece, deleted: p.deleted, dead: p.dead, outdated: p.outdated, pinned: p.pinned}
	}
	return held
}

func release(parts []part) (err error) {
	for _, p := range parts {
		err = errors.Join(err, p.release())
	}
	return err
}
