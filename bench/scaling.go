package main

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// measureDrops sets the false drops of absent terms beside Explain's forecast.
func (t *trial) measureDrops() error {
	// False drops are rare, so a good mean takes many queries.
	queries, err := drawQueries(t.sampler, corpus.Absent, t.seed, 25*t.queries)
	if err != nil {
		return err
	}
	s := &sigfileSearcher{sigfileIndex: t.sigfile()}
	var observed, predicted float64
	for i := range queries {
		n, err := s.candidates(&queries[i])
		if err != nil {
			return err
		}
		plan, err := s.Explain(s.translate(&queries[i]))
		if err != nil {
			return err
		}
		observed += float64(n)
		predicted += plan.FalseDrops
	}
	n := float64(len(queries))
	rate := observed / n / float64(t.corpus.Len()) * 100_000
	t.judge("At most 1 false drop in 100,000 records for an absent term", number(rate), rate <= 1)

	const target = "Explain predicts that mean within 25%"
	figure := fmt.Sprintf("%s predicted, %s observed", number(predicted/n), number(observed/n))
	if max(observed, predicted) < 100 {
		t.report.verdicts = append(t.report.verdicts, verdict{target, t.name, figure, "too few to tell"})
		return nil
	}
	t.judge(target, figure, math.Abs(predicted-observed) <= 0.25*observed)
	return nil
}

func (t *trial) measureScaling() error {
	if runtime.GOMAXPROCS(0) > 1 {
		if err := t.measureGoroutines(); err != nil {
			return err
		}
	}
	if t.name == logCorpus {
		return t.measureGrowth()
	}
	return nil
}

func (t *trial) measureGoroutines() error {
	queries, err := t.draw(corpus.SameRecord)
	if err != nil {
		return err
	}
	var gains [2]float64
	for i, c := range t.contenders[:2] {
		// The second goroutine goes backwards, so as not to ride in the first one's cache.
		backwards := slices.Clone(queries)
		slices.Reverse(backwards)
		lanes := []*lane{newLane(c.name, c.searcher, queries), newLane(c.name, c.index.searcher(), backwards)}
		var best [2]float64
		for range t.rounds {
			for n := range best {
				rate, err := throughput(lanes[:n+1])
				if err != nil {
					return err
				}
				best[n] = max(best[n], rate)
			}
		}
		gains[i] = best[1] / best[0]
	}
	t.judge("Two goroutines give 1.8× the queries of one", withBaseline(gains), gains[0] >= 1.8)
	return nil
}

// throughput runs the lanes at once for a while, and returns their queries a second.
func throughput(lanes []*lane) (float64, error) {
	const span = 100 * time.Millisecond
	counts, errs := make([]int, len(lanes)), make([]error, len(lanes))
	var group sync.WaitGroup
	start := time.Now()
	for i, l := range lanes {
		group.Go(func() {
			var n int
			var err error
			for ; err == nil && (n%32 != 0 || time.Since(start) < span); n++ {
				err = l.searcher.search(&l.queries[n%len(l.queries)])
			}
			counts[i], errs[i] = n, err
		})
	}
	group.Wait()
	total := 0
	for _, n := range counts {
		total += n
	}
	return float64(total) / time.Since(start).Seconds(), errors.Join(errs...)
}

// measureGrowth asks the whole corpus and its first tenth for the same rare terms.
func (t *trial) measureGrowth() error {
	head := t.corpus.Head((t.corpus.Len() + 9) / 10)
	queries, err := drawQueries(corpus.NewSampler(head), corpus.Rare, t.seed, t.queries)
	if err != nil {
		return err
	}
	var lanes []*lane
	for _, whole := range t.contenders[:2] {
		tenth, err := t.open(whole.engine, head)
		if err != nil {
			return err
		}
		lanes = append(lanes, newLane(whole.name, tenth.searcher, queries), newLane(whole.name, whole.searcher, queries))
	}
	for i := range 2 {
		if _, err := check(lanes[i].searcher, lanes[2+i].searcher, queries, never); err != nil {
			return fmt.Errorf("%s: %w", subject, err)
		}
	}
	if err := race("growth", lanes, t.rounds); err != nil {
		return err
	}
	mean := func(i int) float64 { return lanes[i].figures(len(queries))[0] }
	growth := [2]float64{mean(1) / mean(0), mean(3) / mean(2)}
	t.judge("Ten times the records cost rare terms far less than 10× (taken as 4× at most)",
		fmt.Sprintf("%s to %s µs: %s", number(mean(0)), number(mean(1)), withBaseline(growth)), growth[0] <= 4)
	return nil
}

func withBaseline(factors [2]float64) string {
	return fmt.Sprintf("%s× (%s %s×)", number(factors[0]), baseline, number(factors[1]))
}
