package record

import (
	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
)

// An Appender makes a Table of records that are in order already.
type Appender struct {
	out   blockWriter
	count int
}

// NewAppender returns an Appender that keeps about limit bytes in memory.
func NewAppender(limit int64, open spool.Opener) *Appender {
	return &Appender{out: blockWriter{store: spool.NewStore(limit, open)}}
}

// Len returns the number of records added.
func (a *Appender) Len() int { return a.count }

// follows reports whether a record with that ID can be added.
func (a *Appender) follows(id uint64) bool { return a.count == 0 || id > a.out.lastID }

// Add copies a record. An ID that is not above the last is ErrDuplicateID.
func (a *Appender) Add(id uint64, record []byte) error {
	if a.count == MaxCount {
		return tooMany()
	}
	if !a.follows(id) {
		return duplicate(id)
	}
	if err := a.out.add(id, record); err != nil {
		return err
	}
	a.count++
	return nil
}

// Table returns the records so far. It is valid until the next call on a.
func (a *Appender) Table() (*Table, error) {
	if err := a.out.flush(); err != nil {
		return nil, err
	}
	return &Table{store: a.out.store, blocks: a.out.blocks}, nil
}

// Close removes the scratch file, if there is one.
func (a *Appender) Close() error { return a.out.store.Close() }

func tooMany() error {
	return fault.Errorf(fault.ErrLimit, "a file holds at most %d records", MaxCount)
}

func duplicate(id uint64) error {
	return fault.Errorf(fault.ErrDuplicateID, "record %d was added twice", id)
}
