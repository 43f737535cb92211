// Bench runs the same work on sigfile and on its peers, checks that they give
// the same answers, and prints a Markdown table of their ratios to a roaring
// inverted index, then each of sigfile's targets as met or missed.
//
//	go run .                                   # everything
//	go run . -engines sigfile,roaring -corpora marc.txt -parts search -workloads same,one
//	go run . -corpora /var/log/syslog -plot speed.svg
//
// The corpora marc.txt, retail.txt, apache.log and kafka.log, and the workload
// trec, are read from the folder that SIGFILE_DATA names. The engine fts5 needs
// a C compiler. The corpus log needs 20 GiB of memory at its full size, most of
// it for roaring; -log-lines makes it smaller.
//
// GODEBUG=cpu.avx512f=off leaves sigfile with AVX2 alone, but it slows roaring
// too, which has AVX-512 code of its own. The build tag purego leaves sigfile
// with plain Go.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"runtime/pprof"
	"slices"
	"strings"

	"github.com/sigfile-go/sigfile/internal/testkit/corpus"
)

// The parts of a run.
const (
	partBuild   = "build"   // build speed and size without records
	partSearch  = "search"  // the workloads, and allocations
	partText    = "text"    // records as Text, queries as Words
	partPhrases = "phrases" // phrases, prefixes, substrings, and words over several fields
	partShapes  = "shapes"  // a long Or, and the first page of Matches
	partDrops   = "drops"   // false drops against Explain
	partBlocks  = "blocks"  // skip indexes, beside a Bloom filter and a binary fuse filter for each block
	partIDs     = "ids"     // IDs that are not consecutive
	partSliced  = "sliced"  // BSSF, MFSF and GMFSF
	partStorage = "storage" // Compress, and a merge of an Index
	partNumbers = "numbers" // ranges, orders and counts, on made-up records
	partScaling = "scaling" // two goroutines, and ten times the records
)

type config struct {
	corpora, workloads, engines, parts list

	queries, rounds   int
	logLines, goLines int
	shopRecords       int
	large             int
	seed              uint64
	plot, profile     string
}

// A list is a flag of names separated by commas.
type list []string

func (l *list) String() string { return strings.Join(*l, ",") }

func (l *list) Set(s string) error {
	*l = strings.FieldsFunc(s, func(r rune) bool { return r == ',' })
	return nil
}

func defaults() *config {
	cfg := &config{
		corpora: list{"marc.txt", "retail.txt", "apache.log", "kafka.log", goCorpus, logCorpus},
		engines: list{subject, baseline, "textbook", "bleve", "fts5"},
		parts:   list{partBuild, partSearch, partText, partShapes, partPhrases, partDrops, partBlocks, partIDs, partSliced, partStorage, partNumbers, partScaling},
	}
	for _, w := range corpus.Workloads() {
		cfg.workloads = append(cfg.workloads, string(w))
	}
	return cfg
}

func parseFlags(args []string) (*config, error) {
	cfg, known := defaults(), defaults()
	if !corpus.HasData() {
		cfg.corpora = list{goCorpus, logCorpus}
		cfg.workloads = slices.DeleteFunc(cfg.workloads, func(w string) bool { return w == string(corpus.TREC) })
	}
	flags := flag.NewFlagSet("bench", flag.ExitOnError)
	flags.Var(&cfg.corpora, "corpora", "`names` of corpora, or paths of files with a record on each line")
	flags.Var(&cfg.workloads, "workloads", "`names` of the workloads of the part search")
	flags.Var(&cfg.engines, "engines", "`names` of engines; sigfile and roaring always run")
	flags.Var(&cfg.parts, "parts", "`names` of the things to measure")
	flags.IntVar(&cfg.queries, "queries", 2000, "queries in a workload")
	flags.IntVar(&cfg.rounds, "rounds", 5, "rounds of timing, of which the best counts")
	flags.IntVar(&cfg.logLines, "log-lines", 10_000_000, "lines of the corpus log")
	flags.IntVar(&cfg.goLines, "go-lines", 0, "most lines of the corpus go (default all)")
	flags.IntVar(&cfg.large, "large", 2_500_000, "a corpus of more `records` gets a fifth of the queries, one round of builds, and no bleve, fts5 or text")
	flags.IntVar(&cfg.shopRecords, "shop-records", 1_000_000, "records of the part numbers")
	flags.Uint64Var(&cfg.seed, "seed", 1, "seed of the queries and of the corpus log")
	flags.StringVar(&cfg.plot, "plot", "", "write a plot to this .png or .svg `file`")
	flags.StringVar(&cfg.profile, "cpuprofile", "", "write a CPU profile to this `file`; select with pprof's -tagfocus run=sigfile/same or run=sigfile/build")
	if err := flags.Parse(args); err != nil {
		return nil, err
	}
	switch {
	case flags.NArg() > 0:
		return nil, fmt.Errorf("unexpected argument %q: name files with -corpora", flags.Arg(0))
	case cfg.queries < 1 || cfg.rounds < 1 || cfg.logLines < 1:
		return nil, errors.New("-queries, -rounds and -log-lines must be positive")
	case cfg.shopRecords < 1000:
		return nil, errors.New("-shop-records must be at least 1000")
	case cfg.logLines > maxLogLines:
		return nil, fmt.Errorf("-log-lines must be at most %d", maxLogLines)
	case cfg.plot != "" && !strings.HasSuffix(cfg.plot, ".png") && !strings.HasSuffix(cfg.plot, ".svg"):
		return nil, fmt.Errorf("-plot %s: the name must end in .png or .svg", cfg.plot)
	case cfg.plot != "" && !slices.Contains(cfg.parts, partSearch):
		return nil, errors.New("-plot needs the part search")
	}
	return cfg, errors.Join(
		cfg.workloads.within("workload", known.workloads),
		cfg.engines.within("engine", known.engines),
		cfg.parts.within("part", known.parts))
}

func (l *list) within(kind string, known list) error {
	for _, name := range *l {
		if !slices.Contains(known, name) {
			return fmt.Errorf("unknown %s %q: choose from %s", kind, name, &known)
		}
	}
	return nil
}

// heapLimit keeps the collector from doubling a heap that holds roaring's
// index of the corpus log. No other corpus comes near it.
const heapLimit = 18 << 30

func main() {
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), heapLimit))
	if err := command(os.Args[1:], os.Stdout, os.Stderr); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func command(args []string, out, progress io.Writer) (err error) {
	cfg, err := parseFlags(args)
	if err != nil {
		return err
	}
	if done, err := delegate(cfg); done {
		return err
	}
	if !corpus.HasData() {
		fmt.Fprintf(progress, "%v, so the real data is left out\n", corpus.ErrNoData)
	}
	if cfg.profile != "" {
		var file *os.File
		file, err = os.Create(cfg.profile)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, file.Close()) }()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}

	r := &report{}
	if slices.Equal(cfg.parts, list{partNumbers}) {
		cfg.corpora = nil
	}
	for _, name := range cfg.corpora {
		if err = measureCorpus(cfg, name, r, progress); err != nil {
			err = fmt.Errorf("%s: %w", name, err)
			break
		}
	}
	if err == nil && slices.Contains(cfg.parts, partNumbers) {
		err = measureNumbers(cfg, r)
	}
	if len(r.rows)+len(r.verdicts) > 0 {
		r.print(out, cfg)
	}
	if err == nil && cfg.plot != "" {
		err = writePlot(cfg.plot, r)
	}
	return err
}
