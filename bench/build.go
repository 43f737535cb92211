package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"runtime"
	"time"

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// A built index lies in a folder.
type built struct {
	engine
	dir       string
	took      time.Duration
	allocated uint64 // bytes of Go heap, freed ones too
	size      int64
}

// A contender is an open index.
type contender struct {
	built
	index    index
	searcher searcher
	opening  time.Duration
	heap     int64 // live bytes that opening added
}

// heapStats returns the heap's statistics after a collection.
func heapStats() *runtime.MemStats {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return &stats
}

// build indexes c in a new folder. Unless keep is set, it stops where the clock does.
func (t *trial) build(e engine, c *corpus.Corpus, keep bool) (b built, err error) {
	b.engine = e
	b.dir, err = os.MkdirTemp(t.dir, e.name)
	if err != nil {
		return b, err
	}
	var finish func() error
	var after runtime.MemStats
	before := heapStats()
	err = labelled(e.name+"/build", func() (err error) {
		start := time.Now()
		finish, err = e.build(c, b.dir)
		b.took = time.Since(start)
		return err
	})
	runtime.ReadMemStats(&after)
	b.allocated = after.TotalAlloc - before.TotalAlloc
	if err == nil && finish != nil && keep {
		err = finish()
	}
	if err != nil {
		return b, fmt.Errorf("building %s: %w", e.name, err)
	}
	b.size, err = folderSize(b.dir)
	return b, err
}

// open builds and opens an index, which stays open to the end of the trial.
func (t *trial) open(e engine, c *corpus.Corpus) (*contender, error) {
	b, err := t.build(e, c, true)
	if err != nil {
		return nil, err
	}
	opened := &contender{built: b, opening: never}
	before := heapStats()
	for round := 1; ; round++ {
		start := time.Now()
		opened.index, err = e.open(c, b.dir)
		if err != nil {
			return nil, fmt.Errorf("opening %s: %w", e.name, err)
		}
		opened.opening = min(opened.opening, time.Since(start))
		if round == t.rounds || opened.opening > 50*time.Millisecond {
			break
		}
		if err := opened.index.Close(); err != nil {
			return nil, err
		}
	}
	t.opened = append(t.opened, opened.index)
	opened.heap = int64(heapStats().HeapAlloc) - int64(before.HeapAlloc)
	opened.searcher = opened.index.searcher()
	return opened, nil
}

// prepare opens the index of every engine, sigfile's with default options.
func (t *trial) prepare() error {
	build, size := t.row("build on all cores, with records", "ns/posting"), t.row("size with records", "bits/posting")
	opening, heap := t.row("open", "µs"), t.row("heap when open", "KB")
	for _, e := range append([]engine{sigfileDefault, roaringEngine}, t.peers()...) {
		c, err := t.open(e, t.corpus)
		if err != nil {
			return err
		}
		t.contenders = append(t.contenders, c)
		build.set(e.name, t.perPosting(float64(c.took)))
		size.set(e.name, t.perPosting(8*float64(c.size)))
		opening.set(e.name, micros(c.opening))
		heap.set(e.name, float64(max(c.heap, 1000))/1000)
	}
	if t.wants(partBuild) {
		bare := t.report.find(t.name, workSize)
		for _, c := range t.contenders[1:] {
			bare.set(c.name, t.perPosting(8*float64(c.size)))
		}
	}
	return nil
}

func (t *trial) perPosting(x float64) float64 { return x / float64(t.corpus.Postings()) }

// The rows that targets refer to.
const (
	workBuild = "build on one core, without records"
	workSize  = "size without records"
)

// measureBuilds times sigfile without records and roaring, on one core and on all.
func (t *trial) measureBuilds() error {
	cores := runtime.GOMAXPROCS(0)
	defer runtime.GOMAXPROCS(cores)
	rounds := min(t.rounds, 3)
	if t.isLarge() {
		rounds = 1
	}
	one, all := t.row(workBuild, "ns/posting"), t.row("build on all cores, without records", "ns/posting")
	allocated, size := t.row("allocated by that build", "B/posting"), t.row(workSize, "bits/posting")
	var first []byte
	same := true
	for range rounds {
		for i, procs := range []int{1, cores} {
			runtime.GOMAXPROCS(procs)
			for _, e := range []engine{sigfileBare, roaringEngine} {
				b, err := t.build(e, t.corpus, false)
				if err != nil {
					return err
				}
				[]*row{one, all}[i].lower(e.name, t.perPosting(float64(b.took)))
				allocated.set(e.name, t.perPosting(float64(b.allocated)))
				if e.name != subject {
					continue
				}
				size.set(subject, t.perPosting(8*float64(b.size)))
				data, err := os.ReadFile(sigfilePath(b.dir))
				if err := errors.Join(err, os.RemoveAll(b.dir)); err != nil {
					return err
				}
				if first == nil {
					first = data
				}
				same = same && bytes.Equal(first, data)
			}
		}
	}
	if cores > 1 {
		speedup := one.cells[subject].own[0] / all.cells[subject].own[0]
		t.judge("The build is 1.6 times as quick on all cores", fmt.Sprintf("%s× on %d", number(speedup), cores), speedup >= 1.6)
		t.judge("The build writes the same bytes on one core and on all", fmt.Sprint(same), same)
	}
	return nil
}
