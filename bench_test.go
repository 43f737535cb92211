package sigfile_test

import (
	"testing"

	"github.com/sigfile-go/sigfile/internal/papers"
	"github.com/sigfile-go/sigfile/internal/testkit/speed"
)

// These benchmarks time sigfile alone. The module in bench/ sets it beside its peers.

func BenchmarkBuild(b *testing.B)         { speed.Build(b) }
func BenchmarkOpenFile(b *testing.B)      { speed.OpenFile(b) }
func BenchmarkSearch(b *testing.B)        { speed.Search(b) }
func BenchmarkIndexPut(b *testing.B)      { speed.IndexPut(b) }
func BenchmarkIndexChange(b *testing.B)   { speed.IndexChange(b) }
func BenchmarkIndexFresh(b *testing.B)    { speed.IndexFresh(b) }
func BenchmarkIndexBusy(b *testing.B)     { speed.IndexBusy(b) }
func BenchmarkIndexRefresh(b *testing.B)  { speed.IndexRefresh(b) }
func BenchmarkIndexGrown(b *testing.B)    { speed.IndexGrown(b) }
func BenchmarkBulk(b *testing.B)          { speed.Bulk(b) }
func BenchmarkOrganizations(b *testing.B) { speed.Organizations(b) }
func BenchmarkTune(b *testing.B)          { speed.Tune(b) }
func BenchmarkSubstrings(b *testing.B)    { speed.Substrings(b) }

// These reproduce the papers' tables and figures. docs/papers.md has the results.

func BenchmarkEncodings(b *testing.B)        { papers.Encodings(b) }
func BenchmarkFaloutsosDraws(b *testing.B)   { papers.FaloutsosDraws(b) }
func BenchmarkFaloutsosErrors(b *testing.B)  { papers.FaloutsosErrors(b) }
func BenchmarkPaper1995Figure6(b *testing.B) { papers.Kocberber1995Figure6(b) }
func BenchmarkPaper1999Table4(b *testing.B)  { papers.Kocberber1999Table4(b) }
func BenchmarkPaper1999Table5(b *testing.B)  { papers.Kocberber1999Table5(b) }
func BenchmarkPaper1999Classes(b *testing.B) { papers.Kocberber1999Classes(b) }
func BenchmarkPaper1995TableIV(b *testing.B) { papers.Kocberber1995TableIV(b) }
func BenchmarkPaper1995TableV(b *testing.B)  { papers.Kocberber1995TableV(b) }
func BenchmarkPaper1995TableVI(b *testing.B) { papers.Kocberber1995TableVI(b) }
func BenchmarkPaper1995Growth(b *testing.B)  { papers.Kocberber1995Growth(b) }
func BenchmarkPaper1995Screen(b *testing.B)  { papers.Kocberber1995FirstScreen(b) }
func BenchmarkPaper1995Figure2(b *testing.B) { papers.Kocberber1995Figure2(b) }
func BenchmarkPaper1995Figure3(b *testing.B) { papers.Kocberber1995Figure3(b) }
func BenchmarkPaper1995Figure4(b *testing.B) { papers.Kocberber1995Figure4(b) }
func BenchmarkChenPageAccesses(b *testing.B) { papers.ChenPageAccesses(b) }
func BenchmarkChenSizes(b *testing.B)        { papers.ChenSizes(b) }
func BenchmarkChenMillion(b *testing.B)      { papers.ChenMillion(b) }
