package sigfile

import (
	"context"
	"slices"

	"github.com/sigfile-go/sigfile/internal/bits/kernel"
	"github.com/sigfile-go/sigfile/internal/record/keys"
	"github.com/sigfile-go/sigfile/internal/segment"
)

// Stats describes a File or an Index.
type Stats struct {
	Records int    // that can be found
	Deleted int    // deleted or replaced, and still taking room
	Files   int    // signature files that a query reads
	MaxID   uint64 // no record has a greater ID

	Bytes          int64 // in all
	RecordBytes    int64 // of stored records
	SignatureBytes int64 // of signatures; what Options.BitsPerRecord bounds

	// FalseDropRate is the chance that a record is a candidate for one absent
	// term, sought in all fields. OverBudget is true if some file misses
	// Options.FalseDropRate, or if the files together miss Options.BitsPerRecord.
	FalseDropRate float64
	OverBudget    bool

	Fields []string // the names in use, in order
	// TermFields are the fields in which some record has terms, sorted by name.
	// The others are the same for text, for numbers of any kind, and for times.
	// The name "" stands for the records' own.
	TermFields, TextFields, NumberFields, TimeFields []string `json:",omitempty"`

	Substrings  bool
	OmitRecords bool
	Analyzer    string // its name
	Generator   string // its name
	// Organization has the parameters, given or chosen, of the largest file.
	Organization Organization
}

// Stats describes what is stored, without reading it. It is zero only after Close.
// If damage keeps an Index from applying its latest changes, Stats describes the
// state before them.
func (r *reader) Stats() (s Stats) {
	describe := func(v *segment.View) error {
		s = statsOf(v.Members)
		return nil
	}
	if err := r.handle(context.Background()).Read(describe); err != nil && r.store != nil {
		_ = r.store.Published().Read(describe) // it fails only after Close
	}
	return s
}

func statsOf(members []segment.Member) Stats {
	s, largest := Stats{Files: len(members), OverBudget: segment.OverBudget(members)}, -1
	for _, m := range members {
		info, deleted := m.Info(), kernel.Count(m.Deleted)
		s.Records += info.Records - deleted
		s.Deleted += deleted
		s.MaxID = max(s.MaxID, info.LastID)
		s.Bytes += info.Size
		s.RecordBytes += info.RecordsSize
		s.SignatureBytes += info.SignaturesSize
		s.FalseDropRate += m.FalseDropRate() * float64(info.Records-deleted)
		for i := range info.Schema.Fields {
			s.addField(&info.Schema.Fields[i])
		}

		// The largest file speaks for all. Changes that are not yet indexed are no file.
		if m.IsPlain() {
			s.Files--
		} else if info.Records > largest {
			largest = info.Records
			s.Substrings, s.OmitRecords = info.Schema.Substrings, info.OmitRecords
			s.Analyzer, s.Organization = info.Analyzer.Spec(), organizationOf(info)
			s.Generator = info.Generator.Identity().Name
		}
	}
	if s.OmitRecords {
		s.RecordBytes = 0 // recent records are held only until they are indexed
	}
	s.FalseDropRate /= float64(max(s.Records, 1))
	for _, names := range []*[]string{&s.Fields, &s.TermFields, &s.TextFields, &s.NumberFields, &s.TimeFields} {
		slices.Sort(*names)
		*names = slices.Compact(*names)
	}
	return s
}

// addField adds the name of f to the lists in which it belongs.
func (s *Stats) addField(f *keys.Field) {
	if f.Name != "" {
		s.Fields = append(s.Fields, f.Name)
	}
	if f.MaxTerms > 0 {
		s.TermFields = append(s.TermFields, f.Name)
	}
	if f.HasText {
		s.TextFields = append(s.TextFields, f.Name)
	}
	if f.Numbers != 0 {
		s.NumberFields = append(s.NumberFields, f.Name)
	}
	if f.Numbers.HasTimes() {
		s.TimeFields = append(s.TimeFields, f.Name)
	}
}
