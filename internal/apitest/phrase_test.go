package apitest

import (
	"bytes"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile"
	"github.com/sigfile-go/sigfile/internal/testkit"
	"github.com/sigfile-go/sigfile/internal/testkit/effort"
	"github.com/sigfile-go/sigfile/internal/testkit/naive"
)

// prose draws a text in which a few words are common.
func prose(random *rand.Rand, words int) string {
	common := []string{"of", "The", "united", "STATES", "café", "CAFE\u0301", "実行", "1"}
	var text strings.Builder
	for range words {
		if random.IntN(2) == 0 {
			text.WriteString(common[random.IntN(len(common))])
		} else {
			text.WriteString("w" + strconv.Itoa(random.IntN(300)))
		}
		text.WriteString([]string{" ", " ", " ", ", ", " — "}[random.IntN(5)])
	}
	return text.String()
}

func TestPhrasesOfCommonWords(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(1, 0))
	records := make([]sigfile.Record, 1200)
	for i := range records {
		// No pair may reach from one text of a field into the next.
		fields := []sigfile.Field{{Name: "a", Text: prose(random, 7)}, {Name: "a", Text: prose(random, 7)}}
		records[i] = sigfile.Record{ID: uint64(i), Text: prose(random, 14), Fields: fields}
	}
	data := testkit.FileBytes(t, nil, records)
	require.True(t, bytes.Equal(data, testkit.FileBytes(t, &sigfile.Options{MemoryLimit: 1 << 20}, records)))
	f, err := sigfile.FromBytes(data, nil)
	require.NoError(t, err)
	require.NoError(t, f.Check(t.Context()))
	stops := testkit.FileOf(t, &sigfile.Options{Analyzer: sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StopWords: []string{"the"}})}, records)

	plan := testkit.Explained(t, f, sigfile.Phrase("United States"))
	require.Contains(t, plan.String(), `pair "united states"`)
	require.Zero(t, plan.Uncertain)

	for i := range effort.Pick(30, 60, 400) {
		q := naive.Phrase(prose(random, 2+i%3))
		switch i % 5 {
		case 0:
			q = naive.In("a", q)
		case 1:
			q = naive.Not(q)
		}
		want := q.Search(records)
		require.NoError(t, naive.Check(t.Context(), f, q.Query, want))
		require.NoError(t, naive.Check(t.Context(), stops, q.Query, want))
	}
}

// With so few words, their pairs would be several times the size of the words themselves.
func TestPairsStayAShareOfTheSignatures(t *testing.T) {
	t.Parallel()
	random := rand.New(rand.NewPCG(2, 0))
	records := make([]sigfile.Record, 3000)
	for i := range records {
		records[i].ID = uint64(i)
		for range 20 {
			records[i].Text += " w" + strconv.Itoa(random.IntN(60))
		}
	}
	unused := sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StopWords: []string{"unused"}})
	without := testkit.FileOf(t, &sigfile.Options{Analyzer: unused}, records).Stats().SignatureBytes
	f := testkit.FileOf(t, nil, records)
	require.Greater(t, f.Stats().SignatureBytes, without*5/4)
	require.Less(t, f.Stats().SignatureBytes, 2*without)
	for i := range 20 {
		q := naive.Phrase("w" + strconv.Itoa(i) + " w" + strconv.Itoa(3*i))
		require.NoError(t, naive.Check(t.Context(), f, q.Query, q.Search(records)))
	}
}
