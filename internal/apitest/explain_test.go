package apitest

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
)

func TestExplainWarnsOfWhatNoRecordHas(t *testing.T) {
	t.Parallel()
	five, day := sigfile.Int(5), sigfile.Time(time.Unix(86400, 0))
	f := testkit.FileOf(t, nil, []sigfile.Record{{Fields: []sigfile.Field{
		{Name: "tag", Terms: []string{"a"}}, {Name: "empty"},
		{Name: "price", Numbers: []sigfile.Number{five}}, {Name: "at", Numbers: []sigfile.Number{day}},
	}}})
	for want, q := range map[string]sigfile.Query{
		`no record has a field "tags"`:                           sigfile.Not(sigfile.In("tags", sigfile.Or(sigfile.All("a"), sigfile.Less(five)))),
		`no record has text in the field "tag", only terms`:      sigfile.In("tag", sigfile.Words("a")),
		`no record has numbers in the field "tag", only terms`:   sigfile.In("tag", sigfile.Less(five)),
		`no record has terms in the field "price", only numbers`: sigfile.In("price", sigfile.All("5")),
		`no record has times in the field "price", only numbers`: sigfile.In("price", sigfile.Less(day)),
		`no record has numbers in the field "at", only times`:    sigfile.In("at", sigfile.Greater(sigfile.Int(2020))),
		`no record has terms in the field "empty"`:               sigfile.In("empty", sigfile.Any("a")),
		`no record has terms of its own`:                         sigfile.In("", sigfile.All("a")),
		`no record has text, only terms and numbers and times`:   sigfile.Phrase("a"),
	} {
		plan := testkit.Explained(t, f, q)
		assert.Equal(t, []string{want}, plan.Warnings)
		assert.Contains(t, plan.String(), want)
	}
	sound := sigfile.And(sigfile.All(), sigfile.All("b"), sigfile.In("at", sigfile.Less(day)), sigfile.Greater(five), sigfile.In("x", sigfile.IDs(1)))
	assert.Empty(t, testkit.Explained(t, f, sound).Warnings)
}

func TestExplainCountsWhatGoesTogether(t *testing.T) {
	t.Parallel()
	records := make([]sigfile.Record, 5000)
	for i := range records {
		records[i] = withNumbers(uint64(i), sigfile.Int(int64(i%50)*int64(i%50)))
		records[i].Terms = []string{fmt.Sprint("city", i%50), fmt.Sprint("zip", i%50)}
		records[i].Text = fmt.Sprintf("first%d last%d", i%50, i%50)
	}
	f := testkit.FileOf(t, nil, records)
	low := sigfile.In("n", sigfile.Less(sigfile.Int(10)))
	for _, c := range []struct {
		q                     sigfile.Query
		candidates, uncertain float64
	}{
		{sigfile.All("city7", "zip7"), 100, 0},
		{sigfile.All("city7", "zip8"), 0, 0},
		{sigfile.Phrase("last7 first7"), 100, 100},
		{low, 400, 0},
		{sigfile.And(low, sigfile.All("city3"), sigfile.IDRange(0, 2499)), 50, 0},
	} {
		plan := testkit.Explained(t, f, c.q)
		assert.InDelta(t, c.candidates, plan.Candidates, 0, c.q)
		assert.InDelta(t, c.uncertain, plan.Uncertain, 0, c.q)
	}
	plan := testkit.Explained(t, f, low)
	require.Contains(t, plan.String(), `range <10 in "n": 2 of 2 blocks of numbers`)
	require.Equal(t, 12, plan.SlicesRead)
}
