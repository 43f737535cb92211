package main

import (
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

func TestEnginesAgreeWithAScan(t *testing.T) {
	lines := slices.Collect(corpus.Log(1, 1500))
	for i := 0; i < len(lines); i += 20 {
		lines[i] += " Straße 今日は"
		lines[i+1] = ""
	}
	c := corpus.New(slices.Values(lines))
	sampler := corpus.NewSampler(c)
	workloads := slices.DeleteFunc(corpus.Workloads(), func(w corpus.Workload) bool { return w == corpus.TREC })

	agree := func(t *testing.T, e engine, workloads ...corpus.Workload) {
		opened, err := (&trial{config: &config{rounds: 2}, dir: t.TempDir()}).open(e, c)
		require.NoError(t, err)
		defer func() { require.NoError(t, opened.index.Close()) }()
		for _, w := range workloads {
			queries, err := drawQueries(sampler, w, 1, 100)
			require.NoError(t, err)
			for _, q := range queries {
				require.NoError(t, opened.searcher.search(&q))
				want := c.Scan([]corpus.Query{q.Query})[0]
				require.True(t, slices.Equal(want, opened.searcher.answer()), "%+v", q.Query)
			}
		}
	}
	for _, e := range append([]engine{sigfileDefault, roaringEngine}, linkedPeers...) {
		t.Run(e.name, func(t *testing.T) { agree(t, e, workloads...) })
	}
	t.Run("text", func(t *testing.T) { agree(t, sigfileText, corpus.SameRecord, corpus.OneTerm) })
}

type fixedAnswer []uint64

func (fixedAnswer) search(*query) error { return nil }
func (a fixedAnswer) answer() []uint64  { return a }

func TestCheckCatchesAWrongAnswer(t *testing.T) {
	_, err := check(fixedAnswer{1, 2}, fixedAnswer{1, 3}, make([]query, 1), never)
	require.ErrorContains(t, err, "differ")
}

func TestVerdictsFollowTheRatios(t *testing.T) {
	r := &report{}
	for _, name := range []string{goCorpus, logCorpus, "apache.log"} {
		size := (&trial{name: name, report: r}).row(workSize, "")
		size.set(subject, 10)
		size.set(baseline, 15)
	}
	require.Equal(t, []verdict{
		{"A ratio of 1: size without records", goCorpus, "1.50", "met"},
		{"A ratio of 1: size without records", logCorpus, "1.50", "met"},
		{"A ratio of 1: size without records", "apache.log", "1.50", "met"},
		{"A ratio of 2: size without records", logCorpus, "1.50", "**missed**"},
	}, r.ratioVerdicts())
}

func TestCommandReportsEveryPart(t *testing.T) {
	t.Setenv(corpus.DataEnv, "")
	var out strings.Builder
	args := strings.Fields("-corpora log -shop-records 5000 -log-lines 3000 -queries 30 -rounds 1 -engines textbook")
	require.NoError(t, command(args, &out, io.Discard))
	for _, want := range []string{"Ratio: textbook", workBuild, "at least k", "Text and Words", "Contains of 6", "Explain", "Ten times", "newest 20", "allocation"} {
		require.Contains(t, out.String(), want)
	}
	require.NotContains(t, out.String(), "NaN")
}

func TestBadFlagsAreRefused(t *testing.T) {
	for args, want := range map[string]string{
		"-engines lucene": `unknown engine "lucene"`,
		"-workloads all":  `unknown workload "all"`,
		"-parts size":     `unknown part "size"`,
		"-rounds 0":       "must be positive",
		"-plot a.gif":     ".png or .svg",
		"words.txt":       "-corpora",
	} {
		_, err := parseFlags(strings.Fields(args))
		require.ErrorContains(t, err, want)
	}
}
