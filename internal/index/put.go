package index

import (
	"fmt"
	"runtime"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/record"
	"github.com/sigfile-go/sigfile/internal/record/analyze"
	"github.com/sigfile-go/sigfile/internal/record/keys"
)

// Put makes changes, which all become visible together. It waits if the merges
// have fallen behind. After an error none is made.
func (s *Store) Put(c Changes) error {
	if s.readOnly {
		return s.writable()
	}
	if err := vet(c, s.setup.config.Analyzer); err != nil {
		return err
	}

	// Merges need write to end, so wait for them first.
	if s.crowded.Load() {
		if err := s.awaitMerges(func() bool { return !s.crowded.Load() }); err != nil {
			return err
		}
	}
	s.write.Lock()
	defer s.write.Unlock()
	if s.refusal != nil {
		return s.refusal
	}
	if err := s.makeRoom(); err != nil {
		return err
	}
	s.add(c)
	return nil
}

// Delete is Put for changes that only delete. It goes ahead even if segments
// cannot be made or merged, since deleting may be the cure.
func (s *Store) Delete(c Changes) error {
	s.write.Lock()
	defer s.write.Unlock()
	if s.refusal != nil {
		return s.refusal
	}
	_ = s.makeRoom() // Commit will meet the same error, if it lasts
	s.add(c)
	return nil
}

// maxUnqueried is the bytes of changes with no query among them that count as a bulk load.
const maxUnqueried = 2 << 20

// add puts c in the journal. It needs write.
func (s *Store) add(c Changes) {
	if len(c) == 0 {
		return
	}
	s.uncommitted = true
	s.noteChange()
	defer s.journal.announce()
	if !s.queried.Load() {
		s.journal.add(c)
		return
	}

	// Beside queries, the writer applies whatever would keep one of them long.
	pending, unqueried := s.journal.lag()
	if unqueried > maxUnqueried {
		s.queried.Store(false)
	}
	if pending+int64(len(c)) <= quickApply || unqueried > maxUnqueried {
		s.journal.add(c)
		return
	}
	s.applyForWriter() // queries wait for these changes, which are few...
	s.journal.add(c)
	s.applyForWriter() // ...but not for c, until it is announced
}

func (s *Store) applyForWriter() {
	s.mu.Lock()
	_ = s.apply() // the next query will meet the same error
	s.schedule()
	s.mu.Unlock()
	runtime.Gosched() // a query that waited for mu is now queued behind this goroutine
}

// makeRoom empties the journal if it is full. It needs write.
func (s *Store) makeRoom() error {
	if s.journalIsFull() || s.overflowed {
		return s.flush()
	}
	return nil
}

func (s *Store) journalIsFull() bool { return len(s.journal.changes) >= s.limits.journal }

// vet refuses a record that no file could index, or whose words no query could find.
func vet(c Changes, analyzer *analyze.Analyzer) error {
	custom := analyzer != nil && !analyzer.IsStandard()
	if !custom && len(c) <= keys.MaxFields {
		return nil // each name takes at least a byte
	}
	var words analyze.Buffer
	for put := range c.all {
		if hasTooManyFields(put.record) {
			return fault.Errorf(fault.ErrLimit, "record %d has more than %d field names", put.id, keys.MaxFields)
		}
		if !custom {
			continue
		}
		err := fault.Catch(func() error {
			analyzeTexts(&words, *analyzer, put.record)
			return nil
		})
		if err != nil {
			return fmt.Errorf("sigfile: analyzing record %d: %w", put.id, err)
		}
	}
	return nil
}

func hasTooManyFields(encoded []byte) bool {
	if len(encoded) <= keys.MaxFields {
		return false
	}
	names := map[string]bool{}
	var p record.Part
	for rest, ok := p.Next(encoded); ok && len(names) <= keys.MaxFields; rest, ok = p.Next(rest) {
		names[string(p.Name)] = true
	}
	return len(names) > keys.MaxFields
}

func analyzeTexts(words *analyze.Buffer, analyzer analyze.Analyzer, encoded []byte) {
	var form []byte
	var p record.Part
	for rest, ok := p.Next(encoded); ok; rest, ok = p.Next(rest) {
		if len(p.Text) > 0 {
			form = words.AppendForm(form[:0], analyzer, p.Text)
		}
	}
}
