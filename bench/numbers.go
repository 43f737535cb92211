package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"github.com/sigfile-go/sigfile"
)

// The shape of the shop, the made-up records of the part numbers.
const (
	shopPrices      = 1 << 20 // prices are random, and below this
	shopBrands      = 600     // each record has one; brand i is about 1/(i+1) as frequent as the first
	shopDepartments = 10      // so each has a tenth of the records
	shopPerSeller   = 100     // records for each seller, a rare term
	pageSize        = 20
)

// A shop is a file, and the columns that a program would keep beside it.
type shop struct {
	file         *sigfile.File
	price, added []int64 // added rises with the ID
	brand        []uint16
	brandNames   []string
}

func newShop(records int, seed uint64) (*shop, error) {
	b, err := sigfile.NewBuilder(nil)
	if err != nil {
		return nil, err
	}
	s, rng := new(shop), rand.New(rand.NewPCG(seed, 14))
	for i := range shopBrands {
		s.brandNames = append(s.brandNames, fmt.Sprintf("brand%03d", i))
	}

	// Each value goes both to the file and to a column.
	brands, added := rand.NewZipf(rng, 1.01, 1, shopBrands-1), int64(0)
	for id := range records {
		added += rng.Int64N(3)
		s.price = append(s.price, rng.Int64N(shopPrices))
		s.added = append(s.added, added)
		s.brand = append(s.brand, uint16(brands.Uint64()))
		err := b.Add(sigfile.Record{
			ID:    uint64(id),
			Terms: []string{department(rng.IntN(shopDepartments)), seller(rng.IntN(records/shopPerSeller + 1))},
			Fields: []sigfile.Field{
				{Name: "price", Numbers: []sigfile.Number{sigfile.Int(s.price[id])}},
				{Name: "added", Numbers: []sigfile.Number{sigfile.Int(added)}},
				{Name: "brand", Terms: []string{s.brandNames[s.brand[id]]}},
			},
		})
		if err != nil {
			return nil, err
		}
	}

	// The file stays in memory, as the columns do.
	var data bytes.Buffer
	if _, err := b.WriteTo(&data); err != nil {
		return nil, err
	}
	s.file, err = sigfile.FromBytes(data.Bytes(), nil)
	if err != nil {
		return nil, err
	}
	return s, b.Close()
}

func department(i int) string { return "d" + strconv.Itoa(i) }
func seller(i int) string     { return "s" + strconv.Itoa(i) }

// A way answers query i of a duel. It appends to dst.
type way func(ctx context.Context, dst []uint64, i int) ([]uint64, error)

// A duel is one piece of work, done by sigfile and by a rival.
type duel struct {
	work, rival string
	queries     int
	own, other  way
	target      float64 // the least ratio of the rival's time to sigfile's, or 0
}

// run checks that both sides agree, and returns their best mean times in microseconds.
func (d *duel) run(rounds int) (own, other float64, err error) {
	ctx := context.Background()
	var answers [2][]uint64
	ways := [2]way{d.own, d.other}
	for i := range d.queries {
		for side, answer := range ways {
			answers[side], err = answer(ctx, answers[side][:0], i)
			if err != nil {
				return 0, 0, err
			}
		}
		if !slices.Equal(answers[0], answers[1]) {
			return 0, 0, fmt.Errorf("the answers to query %d differ", i)
		}
	}

	// The sides take turns, so that a slow spell hits both.
	best := [2]time.Duration{never, never}
	for range 2 * rounds {
		for side, name := range [2]string{subject, "rival"} {
			pass := func() (err error) {
				start := time.Now()
				for i := 0; i < d.queries && err == nil; i++ {
					answers[side], err = ways[side](ctx, answers[side][:0], i)
				}
				best[side] = min(best[side], time.Since(start))
				return err
			}
			if err := labelled(name+"/"+d.work, pass); err != nil {
				return 0, 0, err
			}
		}
	}
	return micros(best[0]) / float64(d.queries), micros(best[1]) / float64(d.queries), nil
}

// measureNumbers times ranges, orders and counts. It needs no corpus.
func measureNumbers(cfg *config, r *report) error {
	s, err := newShop(cfg.shopRecords, cfg.seed)
	if err != nil {
		return err
	}
	name := fmt.Sprintf("a shop of %d records", cfg.shopRecords)
	r.corpora = append(r.corpora, name)

	// The first call of Facets makes its table, which the duel then finds ready.
	start := time.Now()
	if _, err := s.file.Facets(context.Background(), ownTerm(department(0)), "brand", 0); err != nil {
		return err
	}
	firstFacets := micros(time.Since(start))

	for _, d := range s.duels(rand.New(rand.NewPCG(cfg.seed, 15))) {
		own, other, err := d.run(cfg.rounds)
		if err != nil {
			return fmt.Errorf("%s: %w", d.work, err)
		}
		r.numberRows = append(r.numberRows, []string{d.work, number(own), d.rival, number(other), number(other / own)})
		if d.target > 0 {
			target := fmt.Sprintf("A ratio of %s to %s: %s", number(d.target), d.rival, d.work)
			r.verdicts = append(r.verdicts, newVerdict(target, "shop", number(other/own), other/own >= d.target))
		}
	}
	r.numberRows = append(r.numberRows, []string{"Counts, the first call on a file", number(firstFacets), "", "", ""})
	return s.file.Close()
}

func (r *report) printNumbers(w io.Writer) {
	if len(r.numberRows) > 0 {
		printTable(w, append([][]string{{"Work", "sigfile, µs", "Rival", "µs", "Ratio"}}, r.numberRows...))
	}
}

// appendFacets stands for facets by their counts and the numbers of their brands.
func (s *shop) appendFacets(dst []uint64, facets []sigfile.Facet) []uint64 {
	for _, f := range facets[:min(pageSize, len(facets))] {
		brand, _ := slices.BinarySearchFunc(s.brandNames, f.Term, cmp.Compare[string])
		dst = append(dst, uint64(brand), uint64(f.Count))
	}
	return append(dst, uint64(len(facets)))
}
