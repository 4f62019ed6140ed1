"""Made-up files that several tests share."""

GDS = """^DATASET = GDS1
^SUBSET = GDS1_1
!subset_description = ill
!subset_sample_id = GSM2
!subset_type = disease state
^SUBSET = GDS1_2
!subset_description = well
!subset_sample_id = GSM1
!subset_type = disease state
!dataset_table_begin
ID_REF\tIDENTIFIER\tGSM1\tGSM2\tGene ID
a\tAAA\t1.5\t2.5\t11
b\tBBB\t3.5\t4.5\t12
!dataset_table_end
"""
STUDIO = "Illumina Inc.\n\nTargetID\tProbeID\tx.AVG_Signal\tx.NARRAYS\ty.AVG_Signal\n"
STUDIO += "A\t10\t1.5\t1\t2.5\nB\t20\t3.5\t1\t4.5\n"
PROTEOMICS = {
    "fragpipe": "Protein\tProtein ID\tx Spectral Count\tx Intensity\ty Intensity\t"
    "x MaxLFQ Intensity\ty MaxLFQ Intensity\n"
    "P1\tP1\t1\t9\t9\t100\t0\ncontam_P2\tP2\t1\t9\t9\t300\t400\n",
    "spectronaut": "PG.ProteinGroups\t[1] x.PG.Quantity\t[2] y.PG.Quantity\nP1\t100\tFiltered\nCON__P2\t300\t400\n",
    "spectronaut, long": "R.FileName\tPG.ProteinGroups\tPG.Quantity\tEG.IsDecoy\n"
    "x\tP1\t100\tFalse\n"
    "x\tP1\t100\tFalse\n"
    "x\tCON__P2\t300\tFalse\ny\tCON__P2\t400\tFalse\ny\tP1\t7\tTrue\n",
    "dia-nn": "Protein.Group\tGenes\tN.Sequences\tx\ty\nP1\tA\t3\t100\t\nCont_P2\tB\t4\t300\t400\n",
    "dia-nn, long": "Run\tProtein.Group\tGenes\tPG.MaxLFQ\nx\tP1\tA\t100\nx\tCont_P2\tB\t300\ny\tCont_P2\tB\t400\n",
}
