package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile"
)

// singular builds on the built-in analyzer, and takes its name from it.
type singular struct{ sigfile.Analyzer }

func (s singular) Name() string { return "singular " + s.Analyzer.Name() }

func (s singular) AppendWords(dst []string, text string) []string {
	for _, word := range s.Analyzer.AppendWords(nil, text) {
		dst = append(dst, strings.TrimSuffix(word, "es"))
	}
	return dst
}

// host is a Source of all records that are ever written.
type host map[uint64]sigfile.Record

func (h host) Record(_ context.Context, id uint64) (sigfile.Record, error) { return h[id], nil }

// allRecords has, in each third, a text that the versions of the analyzer cut differently.
func allRecords() []sigfile.Record {
	list := records(0, 450)
	for n := 9; n < len(list); n += 150 {
		list[n].Text = "Fahr\u00ADplan İzmir"
	}
	return list
}

// A setting is the options that write a store, and whether nil ones open it.
type setting struct {
	sigfile.Options
	needed bool
}

func settings() map[string]setting {
	source := host{}
	for _, r := range allRecords() {
		source[r.ID] = r
	}
	multiple := must(sigfile.MultipleBits(
		sigfile.TermClass{Terms: []string{"red", "fox"}, PerRecord: 1, QueryShare: 0.7}, sigfile.TermClass{PerRecord: 9, QueryShare: 0.3}))
	stopping := sigfile.NewAnalyzer(&sigfile.AnalyzerOptions{StripAccents: true, StopWords: []string{"the", "İçin"}})
	all := map[string]setting{
		"spaces":   {sigfile.Options{Analyzer: spaces{}}, true},
		"singular": {sigfile.Options{Analyzer: singular{sigfile.NewAnalyzer(nil)}}, true},
		"omitted":  {sigfile.Options{OmitRecords: true, Source: source}, true},
	}
	for name, opts := range map[string]sigfile.Options{
		"default":     {},
		"builtin":     {Analyzer: sigfile.NewAnalyzer(nil)},
		"stopping":    {Analyzer: stopping},
		"substrings":  {Substrings: true},
		"rate":        {FalseDropRate: 0.01},
		"bits":        {BitsPerRecord: 64},
		"tiered":      {Organization: sigfile.Tiered{MinExact: 4, Width: 500}},
		"ssf":         {Organization: sigfile.SSF{}},
		"triplets":    {Organization: sigfile.SSF{BlockTerms: 8}, Generator: sigfile.LetterTriplets()},
		"ssf-ws":      {Organization: sigfile.SSF{Encoding: sigfile.WordSignatures}},
		"ssf-rl":      {Organization: sigfile.SSF{Encoding: sigfile.RunLength}},
		"ssf-bc":      {Organization: sigfile.SSF{Encoding: sigfile.BitBlocks}},
		"ssf-by-part": {Organization: sigfile.SSF{Encoding: sigfile.BitBlocksByPart}},
		"ssf-vbc":     {Organization: sigfile.SSF{Encoding: sigfile.VariableBitBlocks}},
		"bssf":        {Organization: sigfile.BSSF{}},
		"replacement": {Organization: sigfile.BSSF{Width: 256}, Generator: sigfile.BitsWithReplacement()},
		"multiple":    {Organization: sigfile.BSSF{Width: 256, BitsPerTerm: 4}, Generator: multiple},
		"mfsf":        {Organization: sigfile.MFSF{Width: 256}},
		"gmfsf":       {Organization: sigfile.GMFSF{Width: 256}, CostModel: sigfile.Disk1995()},
		"sigtree":     {Organization: sigfile.SigTree{}},
		"stree":       {Organization: sigfile.STree{}},
	} {
		all[name] = setting{Options: opts}
	}
	return all
}

// eachStore visits the settings in order of name. At path is an index, and at path+".sig" a file.
func eachStore(dir string, visit func(path string, s setting)) {
	all := settings()
	for _, name := range slices.Sorted(maps.Keys(all)) {
		visit(filepath.Join(dir, name), all[name])
	}
}

// openers returns all the options that must open the store.
func (s setting) openers() []sigfile.Options {
	if s.needed {
		return []sigfile.Options{s.Options}
	}
	return []sigfile.Options{s.Options, {}}
}

func write(dir string) {
	list := allRecords()
	eachStore(dir, func(path string, s setting) {
		b := must(sigfile.NewBuilder(&s.Options))
		for _, r := range list[:300] {
			check(b.Add(r))
		}
		out := must(os.Create(path + ".sig"))
		must(b.WriteTo(out))
		check(out.Close())

		// A segment with a deletion, and a log that adds, replaces and deletes.
		ix := must(sigfile.Open(path, &s.Options))
		check(ix.Put(list[:150]...))
		check(ix.Compact(ctx))
		check(ix.Delete(id(3)))
		check(ix.Close())
		ix = must(sigfile.Open(path, &s.Options))
		check(ix.Put(list[140:200]...))
		check(ix.Delete(id(4), id(190)))
		check(ix.Commit())
		check(ix.Discard())
		logs := must(filepath.Glob(filepath.Join(path, "*.log")))
		if len(logs) != 1 || must(os.Stat(logs[0])).Size() < 1000 {
			panic(path + " has no changes in a log")
		}
	})

	// A tree in pages has a format of its own.
	device := must(os.Create(filepath.Join(dir, "tree")))
	growTree(must(sigfile.NewDynamicTree(64, &sigfile.DynamicTreeOptions{Device: device, PageSize: 256})), 0, 200)
	check(device.Close())
}

func answer(dir string) {
	eachStore(dir, func(path string, s setting) {
		name := filepath.Base(path)
		for _, opts := range s.openers() {
			printAnswers(name+".sig", must(sigfile.OpenFile(path+".sig", &opts)))
			opts.ReadOnly = true
			printAnswers(name, must(sigfile.Open(path, &opts)))
		}
	})
	withTree(dir, func(tree *sigfile.DynamicTree) {
		check(tree.Check())
		for bit := range 64 {
			fmt.Println("tree", bit, must(tree.Search(nil, signature(1<<bit))))
		}
	})
}

func extend(dir string) {
	list := allRecords()
	eachStore(dir, func(path string, s setting) {
		for _, opts := range s.openers() {
			ix := must(sigfile.Open(path, &opts))
			check(ix.Put(list[195:400]...))
			check(ix.Delete(id(5), id(180)))
			check(ix.Commit())
			check(ix.Compact(ctx))
			check(ix.Put(list[400:]...))
			check(ix.Close())
		}
	})
	withTree(dir, func(tree *sigfile.DynamicTree) { growTree(tree, 200, 300) })
}

// refuse tries the indexes, and the files unless the first release wrote them.
func refuse(dir string) {
	const versionFromEnd = 28 // in the footer
	eachStore(dir, func(path string, s setting) {
		data := must(os.ReadFile(path + ".sig"))
		for _, opts := range s.openers() {
			_, err := sigfile.Open(path, &opts)
			requireUnsupported(path, err)
			if data[len(data)-versionFromEnd] != 1 {
				_, err = sigfile.OpenFile(path+".sig", &opts)
				requireUnsupported(path+".sig", err)
			}
			opts.ReadOnly = true
			_, err = sigfile.Open(path, &opts)
			requireUnsupported(path, err)
		}
	})
}

func withTree(dir string, use func(*sigfile.DynamicTree)) {
	device := must(os.OpenFile(filepath.Join(dir, "tree"), os.O_RDWR, 0))
	use(must(sigfile.OpenDynamicTree(&sigfile.DynamicTreeOptions{Device: device})))
	check(device.Close())
}

func growTree(tree *sigfile.DynamicTree, first, end uint64) {
	for n := first; n < end; n++ {
		must(tree.Insert(signature(n*0x9E3779B97F4A7C15), n))
	}
	check(tree.Flush())
}

func signature(bits uint64) *bitset.BitSet { return bitset.From([]uint64{bits}) }
