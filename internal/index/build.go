package index

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// A builder makes the segments of one merge. That is one segment, unless the
// records are at fault. If together they pass a limit, such as that on field
// names, it makes several. A record that cannot be indexed even alone, as when a
// custom generator fails on it, goes to a plain segment, where queries still find it.
type builder struct {
	*setup
	limits limits
	dir    *directory // nil to build in memory
	// mayRejectAll is true if the records come from plain segments, and so are in memory anyway.
	mayRejectAll bool

	made      []*member
	rejects   []segment.Entry
	failures  int
	hostPanic error // the first that was survived
}

const (
	// maxFailures bounds the search for bad records. After that many builds have
	// failed, the records of one that fails are rejected together.
	maxFailures = 2000
	// maxRejects is the most records that lose their signatures in one merge.
	maxRejects = 64
)

// build adds the segments of t to made. Its records come from the origins.
func (b *builder) build(ctx context.Context, t *record.Table, origins []*segment.Origin) error {
	err := b.add(t.Len(), t.Size(), func(w io.Writer) error { return writeSegment(ctx, w, t, b.config, origins...) })
	if !b.recordsAtFault(err) {
		return err
	}

	// Records that pass a limit together cannot be joined again, so each part is kept as it is built.
	if errors.Is(err, fault.ErrLimit) {
		err = b.divide(ctx, t, err, b.keep)
	} else {
		err = b.buildWithoutRejects(ctx, t, err)
	}
	if err != nil {
		return err
	}

	slices.SortFunc(b.rejects, func(a, b segment.Entry) int { return cmp.Compare(a.ID, b.ID) })
	rejected, err := packPlain(b.rejects, b.limits.plain, b.setup)
	for _, m := range rejected {
		m.rejected = true
	}
	for _, m := range b.made {
		m.full = len(b.made) > 1
	}
	b.made = append(b.made, rejected...)
	return err
}

// buildWithoutRejects finds the bad records of t by trial, and then builds the others together.
func (b *builder) buildWithoutRejects(ctx context.Context, t *record.Table, failure error) error {
	if err := b.divide(ctx, t, failure, b.try); err != nil {
		return err
	}
	bad := map[uint64]bool{}
	for _, e := range b.rejects {
		bad[e.ID] = true
	}
	return b.buildSome(ctx, t, func(_ int, id uint64) bool { return !bad[id] }, b.keep)
}

// A buildFunc is keep or try.
type buildFunc func(context.Context, *record.Table) error

// divide calls build on each half of t, on the whole of which it has failed.
func (b *builder) divide(ctx context.Context, t *record.Table, failure error, build buildFunc) error {
	b.failures++
	if t.Len() == 1 || b.failures > maxFailures {
		return b.reject(ctx, t, failure)
	}
	half := t.Len() / 2
	if err := b.buildSome(ctx, t, func(ordinal int, _ uint64) bool { return ordinal < half }, build); err != nil {
		return err
	}
	return b.buildSome(ctx, t, func(ordinal int, _ uint64) bool { return ordinal >= half }, build)
}

// buildSome calls build on the wanted records of t, and divides them if they are at fault.
func (b *builder) buildSome(ctx context.Context, t *record.Table, wanted func(ordinal int, id uint64) bool, build buildFunc) error {
	const levels = 8 // of the division, that may hold their share of memory at once
	sorter := record.NewSorter(b.limits.sorter/levels, b.config.Env.Temp)
	defer func() { _ = sorter.Close() }() // its scratch files have served
	err := t.Scan(ctx, func(ordinal uint32, id uint64, encoded []byte) error {
		if !wanted(int(ordinal), id) {
			return nil
		}
		return sorter.Add(id, encoded)
	})
	if err != nil || sorter.Len() == 0 {
		return err
	}
	some, err := sorter.Table(ctx)
	if err != nil {
		return err
	}
	err = build(ctx, some)
	if b.recordsAtFault(err) {
		return b.divide(ctx, some, err, build)
	}
	return err
}

func (b *builder) reject(ctx context.Context, t *record.Table, failure error) error {
	if !b.mayRejectAll && len(b.rejects)+t.Len() > maxRejects {
		return failure
	}
	return t.Scan(ctx, func(_ uint32, id uint64, encoded []byte) error {
		if b.hostPanic == nil && isPanic(failure) {
			b.hostPanic = fmt.Errorf("analyzing record %d: %w", id, failure)
		}
		b.rejects = append(b.rejects, segment.Entry{ID: id, Record: slices.Clone(encoded)})
		return nil
	})
}

// recordsAtFault reports whether a build that failed with err might succeed on other records.
func (b *builder) recordsAtFault(err error) bool {
	if isPanic(err) {
		return b.config.Analyzer != nil && !b.config.Analyzer.IsStandard()
	}
	// A custom generator's failure is ErrOption.
	return errors.Is(err, fault.ErrLimit) || errors.Is(err, fault.ErrOption)
}

func isPanic(err error) bool {
	var p *fault.Panic
	return errors.As(err, &p)
}

// keep builds one segment of t, and adds it to made.
func (b *builder) keep(ctx context.Context, t *record.Table) error {
	return b.add(t.Len(), t.Size(), func(w io.Writer) error { return writeSegment(ctx, w, t, b.config) })
}

// try builds one segment of t, and throws it away.
func (b *builder) try(ctx context.Context, t *record.Table) error {
	return writeSegment(ctx, io.Discard, t, b.config)
}

// add adds to made the segment that write writes, of records that take about size bytes.
func (b *builder) add(records int, size int64, write func(io.Writer) error) (err error) {
	var f *file
	if b.dir != nil {
		f, err = b.dir.create(shape{records: records}, b.setup, write)
	} else {
		f, err = b.createInMemory(records, size, write)
	}
	if err == nil {
		b.made = append(b.made, newMember(f))
	}
	return err
}

func (b *builder) createInMemory(records int, size int64, write func(io.Writer) error) (*file, error) {
	var buf bytes.Buffer
	if !b.config.OmitRecords {
		buf.Grow(int(min(size*3/2, maxLogSize)))
	}
	if err := write(&buf); err != nil {
		return nil, err
	}
	return openFile(buf.Bytes(), shape{records: records}, b.setup)
}

// writeSegment returns a panic of the host's analyzer as an error.
func writeSegment(ctx context.Context, w io.Writer, t *record.Table, c *segment.Config, origins ...*segment.Origin) error {
	return fault.Catch(func() error {
		if err := segment.WriteMerged(ctx, w, t, origins, c); err != nil || !c.OmitRecords {
			return err
		}
		return writeFingerprints(ctx, w, t)
	})
}

// buildBlank makes a segment of count records that hold nothing.
func buildBlank(count uint64, c *segment.Config) (*segment.Reader, error) {
	sorter := record.NewSorter(unlimited, nil) // never spills, so needs no Close
	for id := range count {
		if err := sorter.Add(id, record.AppendPart(nil, "", nil, "")); err != nil {
			return nil, err
		}
	}
	table, err := sorter.Table(noCancel)
	if err != nil {
		return nil, err
	}
	b := builder{setup: &setup{config: c}}
	if err := b.keep(noCancel, table); err != nil {
		return nil, err
	}
	return b.made[0].Reader, nil
}
