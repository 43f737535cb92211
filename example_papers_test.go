package sigfile_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"time"

	"github.com/bits-and-blooms/bitset"

	"github.com/sigfile-go/sigfile"
)

// shelfBuilder returns a Builder with 5000 records of 1 to 40 terms.
func shelfBuilder(opts *sigfile.Options) *sigfile.Builder {
	b, err := sigfile.NewBuilder(opts)
	if err != nil {
		log.Fatal(err)
	}
	for id := range 5000 {
		terms := make([]string, 1+id%40)
		for i := range terms {
			terms[i] = fmt.Sprint("term", id+977*i)
		}
		if err := b.Add(sigfile.Record{ID: uint64(id), Terms: terms}); err != nil {
			log.Fatal(err)
		}
	}
	return b
}

func ExampleBuilder_Tune() {
	b := shelfBuilder(&sigfile.Options{CostModel: sigfile.Disk1995(), QueryMix: sigfile.LowWeightMix()})
	tunings, err := b.Tune(context.Background(), sigfile.BSSF{Width: 600}, sigfile.MFSF{Fragments: []sigfile.Coding{{Width: 400}, {Width: 200}}})
	if err != nil {
		log.Fatal(err)
	}
	for _, t := range tunings {
		fmt.Printf("%+v: %d kB, %v\n", t.Organization, t.SignatureBytes/1000, t.Time.Round(10*time.Millisecond))
	}
	// Output:
	// {Width:600 BitsPerTerm:5}: 409 kB, 560ms
	// {Width:600 Fragments:[{Width:400 BitsPerTerm:4} {Width:200 BitsPerTerm:1}]}: 409 kB, 540ms
}

func ExampleBlockDevice() {
	disk, err := sigfile.NewBlockDevice(sigfile.Disk1995())
	if err != nil {
		log.Fatal(err)
	}
	framed := sigfile.GMFSF{Fragments: []sigfile.Fragment{{Width: 640, Frames: 160, FramesPerTerm: 3, BitsPerFrame: 2}}}
	if _, err := shelfBuilder(&sigfile.Options{Organization: framed, CostModel: sigfile.Disk1995()}).WriteTo(disk); err != nil {
		log.Fatal(err)
	}
	for _, full := range []bool{false, true} {
		usage, err := disk.Measure(context.Background(), &sigfile.Options{FullEvaluation: full}, sigfile.All("not", "on", "this", "shelf"))
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(usage.Seeks, "seeks,", usage.FalseDrops, "false drops,", usage.Time.Round(time.Millisecond))
	}
	// Output:
	// 4 seeks, 0 false drops, 341ms
	// 10 seeks, 0 false drops, 849ms
}

// Figure 2 of Kocberber, Can and Patton 1999: two records of 30 terms on average.
func ExampleEstimator() {
	coding, lengths := sigfile.Coding{Width: 200, BitsPerTerm: 5}, map[int]int{20: 1, 40: 1}
	for _, estimator := range []sigfile.Estimator{sigfile.AFD, sigfile.IFD} {
		drops, err := estimator.FalseDrops(coding, lengths, sigfile.QueryMix{1})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.4f\n", drops)
	}
	// Output:
	// 0.0853
	// 0.1146
}

func ExampleFragment_Pass() {
	paper, exact, err := sigfile.Fragment{Width: 960, Frames: 15, FramesPerTerm: 2, BitsPerFrame: 4}.Pass(27, 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.5f by the paper, %.5f in truth\n", paper, exact)
	// Output: 0.00081 by the paper, 0.00270 in truth
}

// A frame-sliced file on the disk of Kocberber and Can 1995, and queries of three terms.
func ExampleResponseModel() {
	model := sigfile.ResponseModel{
		Fragments: []sigfile.Fragment{{Width: 960, Frames: 120, FramesPerTerm: 2, BitsPerFrame: 2}},
		CostModel: sigfile.Disk1995(), Records: 152_850, RecordTerms: 27,
		Hits: 500, Screen: 1,
	}
	paper, exact, err := model.Predict(sigfile.QueryMix{0, 0, 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(paper.Time.Round(time.Millisecond), "by the paper,", exact.Time.Round(time.Millisecond), "in truth")
	// Output: 1.148s by the paper, 1.131s in truth
}

func ExamplePathLengths() {
	const signatures = 1024
	_, paper, inserted, err := sigfile.PathLengths(signatures)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("a leaf lies at depth %.2f by the paper, and %.2f after insertion\n", paper/signatures, inserted/signatures)
	// Output: a leaf lies at depth 10.33 by the paper, and 10.28 after insertion
}

// On the 1995 disk a slice of this file takes 100 ms, and a false drop 171 ms.
func ExampleCostModel_WorthReading() {
	for _, falseDrops := range []float64{0.7, 0.6} {
		fmt.Println(sigfile.Disk1995().WorthReading(152_850, 1, falseDrops, 0.1))
	}
	// Output:
	// true <nil>
	// false <nil>
}

func ExampleDynamicTree() {
	tree, err := sigfile.NewDynamicTree(8, nil)
	if err != nil {
		log.Fatal(err)
	}
	for id, bits := range []uint64{0b0110_0001, 0b0010_1101, 0b1100_0100, 0b0110_0001} {
		if _, err := tree.Insert(bitset.From([]uint64{bits}), uint64(id)); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(tree.Search(nil, bitset.New(8).Set(0).Set(5)))
	// Output: [0 1 3] <nil>
}

func ExampleOpenDynamicTree() {
	disk, err := sigfile.NewBlockDevice(sigfile.Disk1995())
	if err != nil {
		log.Fatal(err)
	}
	opts := &sigfile.DynamicTreeOptions{Device: disk}
	tree, err := sigfile.NewDynamicTree(16, opts)
	if err != nil {
		log.Fatal(err)
	}
	for id := range uint64(4096) { // each ID is its own signature
		if _, err := tree.Insert(bitset.From([]uint64{id}), id); err != nil {
			log.Fatal(err)
		}
	}
	if err := tree.Flush(); err != nil {
		log.Fatal(err)
	}

	if tree, err = sigfile.OpenDynamicTree(opts); err != nil {
		log.Fatal(err)
	}
	disk.Reset()
	fmt.Println(tree.Search(nil, bitset.From([]uint64{4092})))
	fmt.Println(disk.Usage().BlocksRead, "blocks of", disk.Size()/4096)
	// Output:
	// [4092 4093 4094 4095] <nil>
	// 6 blocks of 31
}

// printCandidates prints which of some texts the signatures alone let through.
func printCandidates(opts *sigfile.Options, q sigfile.Query, texts ...string) {
	must := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	b, err := sigfile.NewBuilder(opts)
	must(err)
	for i, text := range texts {
		must(b.Add(sigfile.Record{ID: uint64(i), Text: text}))
	}
	var data bytes.Buffer
	_, err = b.WriteTo(&data)
	must(err)
	must(b.Close())
	f, err := sigfile.FromBytes(data.Bytes(), opts)
	must(err)
	ids, err := f.Candidates(context.Background(), nil, q)
	must(err)
	must(f.Close())
	fmt.Println(ids)
}

// Word signatures keep the order of the words, and superimposed coding does not.
func ExampleSSF() {
	for _, encoding := range []sigfile.Encoding{sigfile.Superimposed, sigfile.WordSignatures} {
		opts := &sigfile.Options{Organization: sigfile.SSF{Encoding: encoding}, FalseDropRate: 1e-4}
		printCandidates(opts, sigfile.Phrase("dog bites"), "dog bites man", "man bites dog", "cat sleeps")
	}
	// Output:
	// [0 1]
	// [0]
}

// In about 600 bits, run lengths have far fewer false drops than superimposed coding.
func ExampleSSF_Estimate() {
	for _, s := range []sigfile.SSF{{Width: 600}, {Encoding: sigfile.RunLength, Width: 1 << 19}} {
		e, err := s.Estimate(40)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%v: %.0f bits, false drops %.1e; the ideal takes %.0f bits\n", s.Encoding, e.Bits, e.FalseDrop, e.Entropy)
	}
	// Output:
	// Superimposed: 600 bits, false drops 7.5e-04; the ideal takes 473 bits
	// RunLength: 606 bits, false drops 7.6e-05; the ideal takes 605 bits
}

// sparing spends only one bit on a short word, which is seldom asked for.
type sparing struct{}

func (sparing) Name() string { return "sparing/1" }

func (sparing) Sign(signature *bitset.BitSet, r sigfile.SignatureRequest) error {
	if r.Word && len(r.Term) <= 3 {
		r.BitsPerTerm = 1
	}
	return sigfile.DistinctBits().Sign(signature, r)
}

func ExampleGenerator() {
	opts := &sigfile.Options{Organization: sigfile.SSF{Width: 128, BitsPerTerm: 6}, Generator: sparing{}}
	printCandidates(opts, sigfile.Words("signature"), "the art of the index", "a signature for all", "to be or not to be")
	// Output: [1]
}
