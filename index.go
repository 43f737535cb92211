package sigfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/index"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

// An Index is a changing set of records, kept in immutable signature files that
// are merged in the background. It is safe for concurrent use. The zero Index is closed.
//
// A change is seen by the next query, and is durable after the next [Index.Commit].
// There is one transaction, which all goroutines share. Each query sees one
// state, and never waits for a merge or writes a file: it scans the recent
// changes until they have their signatures. docs/durability.md has the details.
type Index struct{ reader }

// Open opens the index in dir, and creates both if they are missing. Files of
// others in dir are left alone. A second writer gets [ErrLocked]; any number may
// open dir with Options.ReadOnly. Such a reader sees what was committed before
// it opened, and later commits only after [Index.Refresh].
//
// An index remembers the options that shape its files. Those that only tune, such
// as a budget, may be given anew for the files that follow.
//
// With OmitRecords a writer needs a Source, from which merges get the records. It
// is called from other goroutines, for which Put, Compact, Close and Discard may
// wait. A record that it lacks, or has in another form, keeps its file from being
// merged away, so tell the Index of every change.
func Open(dir string, opts *Options) (*Index, error) {
	o := opts.orDefault()
	if dir == "" {
		return nil, fault.Errorf(ErrOption, "the directory's name is empty; NewIndex makes an index in memory")
	}
	dir, err := vfs.Abs(dir) // the process may change its directory
	if err != nil {
		return nil, err
	}
	if o.ReadOnly {
		return newIndex(index.OpenReadOnly(vfs.OS, dir, o.configure))
	}
	o.TempDir, err = scratchDir(dir, cmp.Or(o.TempDir, dir))
	if err != nil {
		return nil, fmt.Errorf("%w: TempDir: %w", ErrOption, err)
	}
	return newIndex(index.Open(vfs.OS, dir, o.configure))
}

// scratchDir tries out temp, whose first use could be a commit that then fails.
// It returns the absolute name.
func scratchDir(index, temp string) (string, error) {
	temp, err := vfs.Abs(temp)
	if err != nil || temp == index {
		return temp, err
	}
	f, err := vfs.OS.Temp(temp)
	if err == nil {
		return temp, f.Close()
	}
	if below, _ := filepath.Rel(temp, index); errors.Is(err, fs.ErrNotExist) && filepath.IsLocal(below) {
		return temp, nil // it is made on the way to the index
	}
	return "", err
}

// NewIndex returns an empty Index that lives only in memory, whatever its
// MemoryLimit. Commit does nothing, and Backup saves it.
func NewIndex(opts *Options) (*Index, error) {
	o := opts.orDefault()
	if o.ReadOnly {
		return nil, fault.Errorf(ErrOption, "ReadOnly is set, so an index in memory would stay empty")
	}
	return newIndex(index.InMemory(o.configure))
}

func newIndex(s *index.Store, err error) (*Index, error) {
	if err != nil {
		return nil, err
	}
	return &Index{reader{store: s}}, nil
}

// use calls f with the store, if there is one.
func (ix *Index) use(f func(*index.Store) error) error {
	if ix == nil || ix.store == nil {
		return ErrClosed
	}
	return f(ix.store)
}

// Put adds copies of recs, each in the place of any record with its ID. Queries
// and commits see all of them or none, and after an error none is added. It
// refuses a record on which a custom Analyzer panics, and waits if merging has
// fallen far behind.
func (ix *Index) Put(recs ...Record) (err error) {
	changes, encoded := make(index.Changes, 0, 512), make([]byte, 0, 512)
	for i := range recs {
		encoded, err = recs[i].appendTo(encoded[:0])
		if err != nil {
			return err
		}
		changes.Put(recs[i].ID, encoded)
	}
	return ix.use(func(s *index.Store) error { return s.Put(changes) })
}

// Delete removes the records with those IDs, all at once. An ID that no record
// has is not an error.
func (ix *Index) Delete(ids ...uint64) error {
	var changes index.Changes
	for _, id := range ids {
		changes.Delete(id)
	}
	return ix.use(func(s *index.Store) error { return s.Delete(changes) })
}

// DeleteMatching removes the records that match q, all at once, and returns
// their number. After an error none is removed. A file that loses all its records
// is not rewritten: the next Commit removes it. Other changes wait meanwhile.
//
// With OmitRecords, call it before the host deletes those records: as in Search,
// an uncertain candidate that the Source lacks does not match. [IDs] and [IDRange]
// never need the Source.
func (ix *Index) DeleteMatching(ctx context.Context, q Query) (count int, err error) {
	err = ix.use(func(s *index.Store) error {
		count, err = s.DeleteMatching(ctx, &q.root)
		return err
	})
	return count, err
}

// Commit makes all changes so far durable, as one: after a crash the index shows
// this commit or a later one, whole. A small commit costs one fsync.
//
// After an error the disk holds this commit or the one before. If it is unknown
// which, the Index refuses all changes until it is opened again; otherwise
// Commit may be tried again.
func (ix *Index) Commit() error { return ix.use((*index.Store).Commit) }

// Refresh moves a ReadOnly index to the last commit in its directory, and reads
// only what is new. changed is false if the writer has done nothing since; a merge
// alone may make it true. After an error the index still shows a whole commit.
// Any other Index is always up to date, and reports no change.
func (ix *Index) Refresh(ctx context.Context) (changed bool, err error) {
	err = ix.use(func(s *index.Store) error {
		changed, err = s.Refresh(ctx)
		return err
	})
	return changed, err
}

// Compact merges the index into one file, without deleted records. It commits
// nothing, and queries and changes go on meanwhile. An index stays fast without it.
func (ix *Index) Compact(ctx context.Context) error {
	return ix.use(func(s *index.Store) error { return s.Compact(ctx) })
}

// Backup copies the last commit to dir, which must not hold an index yet, while
// queries and changes go on. The copy is checked and durable, and is opened with
// [Open]. Of an index in memory or ReadOnly it copies what a query would see.
func (ix *Index) Backup(ctx context.Context, dir string) error {
	if dir == "" {
		return fault.Errorf(ErrOption, "the backup's directory has an empty name")
	}
	dir, err := vfs.Abs(dir)
	if err != nil {
		return err
	}
	return ix.use(func(s *index.Store) error { return s.Backup(ctx, vfs.OS, dir) })
}

// Check reads all that is stored, the log included, and tests its checksums and
// its structure. Damage is [ErrCorrupt].
func (ix *Index) Check(ctx context.Context) error {
	return ix.use(func(s *index.Store) error { return s.Check(ctx) })
}

// Close commits, finishes the merges that are due, and releases the index, even
// after an error. Queries that are under way finish without holding it up; later
// calls return [ErrClosed]. Closing again does nothing.
func (ix *Index) Close() error { return ix.end((*index.Store).Close) }

// Discard is like Close, but drops the changes since the last commit, and stops
// merges at once, even those for which another goroutine's Close is waiting.
// After Close it does nothing, so it can be deferred.
func (ix *Index) Discard() error { return ix.end((*index.Store).Discard) }

// end accepts the nil Index that a failed Open returns.
func (ix *Index) end(how func(*index.Store) error) error {
	if ix == nil || ix.store == nil {
		return nil
	}
	return how(ix.store)
}

// A Snapshot answers any number of reads from one state of an [Index], while
// changes and merges go on. It is safe for concurrent use. It keeps the files of
// that state until it is closed, even if the Index is closed first.
type Snapshot struct{ reader }

// Snapshot returns what a query would see now, uncommitted changes included.
// With OmitRecords, the Source still answers from the host's own state.
func (ix *Index) Snapshot() (*Snapshot, error) {
	if ix == nil {
		return nil, ErrClosed
	}
	pinned, err := ix.handle(context.Background()).Pin()
	if err != nil {
		return nil, err
	}
	return &Snapshot{reader{fixed: pinned}}, nil
}

// Close releases the Snapshot. Reads that are under way finish first, without
// holding Close up; later ones return [ErrClosed]. Closing again does nothing.
func (s *Snapshot) Close() error {
	if s == nil {
		return nil
	}
	return s.release()
}
