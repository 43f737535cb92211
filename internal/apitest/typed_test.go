package apitest

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

// ParseQuery knows no records, so a typed query must suit whatever a field holds.
func TestTypedQueriesInTheLibrary(t *testing.T) {
	t.Parallel()
	numbered := func(name string, n sigfile.Number) []sigfile.Field {
		return []sigfile.Field{{Name: name, Numbers: []sigfile.Number{n}}}
	}
	records := []sigfile.Record{
		{ID: 1, Text: "2024-03-05T10:20:30Z ERROR: C++ from 10.0.0.1", Fields: numbered("n", sigfile.Int(-5))},
		{ID: 2, Text: "2024-05-03 20:10 C# from 10.1.0.0", Fields: numbered("n", sigfile.Float(5))},
		{ID: 3, Text: "func main() { if err != nil", Fields: []sigfile.Field{{Name: "n", Text: "at -5"}}},
		{ID: 4, Text: "GET /api/v1/users", Fields: numbered("t", sigfile.Time(time.Date(2024, 3, 5, 23, 0, 0, 0, time.UTC)))},
	}
	f := testkit.FileOf(t, nil, records)
	for typed, want := range map[string][]uint64{
		"10.0.0.1": {1}, "2024-03-05": {1}, "10:20:30": {1}, "from -C#": {1}, "ERROR:": {1},
		"func main()": {3}, "err != nil": {3}, "/api/v1/users": {4},
		"n:-5": {1, 3}, "n:5": {2, 3}, "n>0": {2}, "n:-9..0": {1}, `n:""`: {4}, "n:*": {1, 2, 3},
		"t:2024-03-05": {4}, "t:<=2024-03-05": {4}, "t:<2024-03-05": nil,
	} {
		q := parsed(t, typed)
		require.NoError(t, naive.Check(t.Context(), f, q, want), typed)
		assert.Equal(t, q.String(), parsed(t, q.String()).String())
	}
	assert.Equal(t, "year:1975 n:(1 OR 2) -5", parsed(t, "year:1975 n:(1 OR 2) -5").String())
}
