package record

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/fault"
	"github.com/sigfile-go/sigfile/internal/storage/spool"
	"github.com/sigfile-go/sigfile/internal/storage/vfs"
)

func TestPartsRoundTrip(t *testing.T) {
	terms := []string{"", "a", strings.Repeat("x", 127), strings.Repeat("y", 128), strings.Repeat("z", 1<<14)}
	record := AppendPart(nil, "name", terms, "text")
	require.LessOrEqual(t, int64(len(record)), PartSize("name", terms, "text"))
	require.NoError(t, Validate(record))

	var p Part
	rest, ok := p.Next(record)
	require.True(t, ok)
	require.Empty(t, rest)
	var got []string
	for term, rest, ok := Cut(p.Terms); ok; term, rest, ok = Cut(rest) {
		got = append(got, string(term))
	}
	require.Equal(t, terms, got)
	require.Equal(t, "name text", string(p.Name)+" "+string(p.Text))
	require.ErrorIs(t, Validate(record[:len(record)-1]), fault.ErrCorrupt)
}

func TestAppendTermsOfEveryLength(t *testing.T) {
	text := make([]byte, 1<<14+1)
	_, _ = rand.NewChaCha8([32]byte{}).Read(text)
	lengths := []int{127, 128, 1<<14 - 1, 1 << 14}
	for n := range 35 {
		lengths = append(lengths, n)
	}
	const guard = "untouched"
	for _, first := range lengths {
		for _, second := range lengths {
			terms := []string{string(text[:first]), string(text[1 : 1+second])}
			want := appendString(appendString([]byte(guard), terms[0]), terms[1])
			size := int(termsSize(terms))
			got := []byte(guard + strings.Repeat("?", size) + guard)
			require.Len(t, appendTerms(got[:len(guard)], terms), len(guard)+size)
			require.Equal(t, string(want)+guard, string(got), "lengths %d and %d", first, second)
		}
	}
}

func FuzzValidate(f *testing.F) {
	f.Add(AppendPart(AppendPart(nil, "", []string{"a", "bc"}, "text"), "f", nil, ""))
	f.Fuzz(func(t *testing.T, record []byte) {
		if Validate(record) != nil {
			return
		}
		var p Part
		for rest := record; len(rest) > 0; {
			var ok bool
			rest, ok = p.Next(rest)
			require.True(t, ok)
		}
	})
}

func body(id uint64) []byte { return fmt.Appendf(nil, "%0*d", id%200, id) }

func newSorter(t *testing.T, limit int64) (s *Sorter, files *int) {
	files = new(int)
	s = NewSorter(limit, func() (spool.File, error) { *files++; return vfs.OS.Temp(t.TempDir()) })
	t.Cleanup(func() { require.NoError(t, s.Close()) })
	return s, files
}

func TestSorterOrdersAnyInput(t *testing.T) {
	const n = 20_000
	for _, limit := range []int64{200 << 10, 1 << 30} {
		for _, shuffled := range []bool{false, true} {
			order := make([]int, n)
			for i := range order {
				order[i] = i
			}
			if shuffled {
				order = rand.New(rand.NewPCG(1, 2)).Perm(n)
			}
			s, files := newSorter(t, limit)
			for i, id := range order {
				require.NoError(t, s.Add(uint64(3*id), body(uint64(3*id))))
				if i == n/2 {
					table, err := s.Table(context.Background())
					require.NoError(t, err)
					require.Equal(t, i+1, table.Len())
				}
			}
			table, err := s.Table(context.Background())
			require.NoError(t, err)
			require.Equal(t, limit < 1<<30, *files > 0)
			next := uint32(0)
			for _, part := range table.Split(3) {
				require.NoError(t, part.Scan(context.Background(), func(ordinal uint32, id uint64, record []byte) error {
					if ordinal != next || id != 3*uint64(next) || string(record) != string(body(id)) {
						return fmt.Errorf("record %d is %d, %d, %q", next, ordinal, id, record)
					}
					next++
					return nil
				}))
			}
			require.EqualValues(t, n, next)
		}
	}
}

func TestSorterNamesDuplicates(t *testing.T) {
	s, _ := newSorter(t, 100<<10)
	for id := uint64(9000); id > 0; id-- {
		require.NoError(t, s.Add(id, body(id)))
	}
	for _, id := range []uint64{9000, 1} {
		err := s.Add(id, nil)
		require.ErrorIs(t, err, fault.ErrDuplicateID)
		require.ErrorContains(t, err, fmt.Sprintf("record %d ", id))
	}
	require.Equal(t, 9000, s.Len())

	require.NoError(t, s.Add(8765, nil), "its twin has left memory")
	_, err := s.Table(context.Background())
	require.ErrorIs(t, err, fault.ErrDuplicateID)
	require.ErrorContains(t, err, "8765")
}

func TestSorterReportsScratchFailure(t *testing.T) {
	full := errors.New("disk full")
	s := NewSorter(100<<10, func() (spool.File, error) { return nil, full })
	var err error
	for id := uint64(0); err == nil && id < 10_000; id++ {
		err = s.Add(id, body(id))
	}
	require.ErrorIs(t, err, full)
}
