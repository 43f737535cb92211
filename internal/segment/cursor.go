package segment

import (
	"context"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/filter"
	"github.com/sigfile-go/sigfile/internal/org"
	"github.com/sigfile-go/sigfile/internal/query"
)

// A cursor runs one query over one file.
type cursor struct {
	filter.Filter
	request  org.Request
	asked    []*filter.Probe
	fetcher  fetcher
	shortcut shortcut
	program  *query.Program
	file     *Reader
	blocks   *blockCursor
	columns  columnLeaves

	// candidates are ordinals that wait to be given out. unsure are those of
	// them that are not certain, and then those that proved false.
	candidates, unsure []uint64
}

// lower returns the query as a formula over the keys of m.
func (c *cursor) lower(ctx context.Context, program *query.Program, m *Member) (filter.Ref, error) {
	c.program, c.file = program, m.Reader
	c.request.Filter = &c.Filter
	c.candidates, c.unsure = c.candidates[:0], c.unsure[:0]
	c.Reset(m.count, m.Deleted)
	c.columns.reset(m.Reader)

	// Only a file with a signature for each record has keys that name its records.
	if m.count == 0 {
		return filter.False, nil
	}
	if m.blocks != nil {
		return c.blockCursor().formula(ctx, program, m, &c.Expr, &c.columns)
	}
	root, err := program.Lower(ctx, &c.Expr, m.schema, &c.columns)
	if err == nil && m.vocabulary != nil && program.HasFragments() {
		return c.expand(ctx, program, m, root)
	}
	return root, err
}

// start screens m, and leaves the cursor before its first window.
func (c *cursor) start(ctx context.Context, program *query.Program, m *Member) error {
	root, err := c.lower(ctx, program, m)
	if err != nil {
		return err
	}
	return c.answer(ctx, m, root)
}

// answer has the organizations of m answer the probes of root, and binds it.
func (c *cursor) answer(ctx context.Context, m *Member, root filter.Ref) error {
	probes := c.Probes(root)
	if m.sizeOrg == nil {
		if err := c.screen(ctx, m.org, probes); err != nil {
			return err
		}
	} else {
		// The sizes of the sets of terms have an organization of their own.
		for _, o := range [...]org.Reader{m.org, m.sizeOrg} {
			c.asked = c.asked[:0]
			for _, p := range probes {
				if m.orgFor(p) == o {
					c.asked = append(c.asked, p)
				}
			}
			if err := c.screen(ctx, o, c.asked); err != nil {
				return err
			}
		}
	}
	c.Bind(root)
	return nil
}

func (c *cursor) screen(ctx context.Context, o org.Reader, probes []*filter.Probe) error {
	if len(probes) == 0 {
		return nil
	}
	c.request.Probes = probes
	return o.Screen(ctx, &c.request)
}

// gather adds the window to candidates and unsure, unless both would stay free
// of doubt: then it reports false, and the caller takes the window as it is.
func (c *cursor) gather() bool {
	if !c.Doubtful() {
		return false
	}
	c.unsure = c.Unsure().Append(c.unsure, c.Base())
	if len(c.unsure) == 0 {
		return false
	}
	c.candidates = c.Possible().Append(c.candidates, c.Base())
	return true
}

// full reports whether to deal with the candidates now. A remote file's are
// gathered over several windows, to save round trips.
func (c *cursor) full() bool {
	return len(c.unsure) > 0 && (c.file.file.InMemory() || len(c.candidates) >= kernel.WindowBits)
}

// resolve looks at the records, and returns those of ordinals that do not
// match, in place. It is the one place where false drops are removed.
func (c *cursor) resolve(ctx context.Context, ordinals []uint64) (rejected []uint64, err error) {
	if c.file.IsPlain() {
		return c.resolvePlain(ctx, ordinals)
	}
	var ids []uint64
	if c.program.NeedsID() {
		ids = slices.Clone(ordinals)
		if err := c.fetcher.toIDs(ctx, c.file, ids); err != nil {
			return nil, err
		}
	}

	// All that lies between two matches is rejected, even a record that the host no longer has.
	rejected, next := ordinals[:0], 0
	err = c.fetcher.each(ctx, c.file, ordinals, func(i int, record []byte) error {
		if ids != nil {
			c.program.SetID(ids[i])
		}
		matched, err := c.program.Match(ctx, record)
		if matched {
			rejected, next = append(rejected, ordinals[next:i]...), i+1
		}
		return err
	})
	return append(rejected, ordinals[next:]...), err
}

// appendExcept appends to dst those of all that are not in some, its subset.
func appendExcept(dst, all, some []uint64) []uint64 {
	for _, x := range some {
		n := 0
		for n < len(all) && all[n] < x {
			n++
		}
		dst, all = append(dst, all[:n]...), all[min(n+1, len(all)):]
	}
	return append(dst, all...)
}
