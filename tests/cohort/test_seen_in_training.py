from pemix.cohort.seen_in_training import shared_samples


def test_any_line_that_could_have_been_seen_counts_as_shared(named_cohort):
    seen = ["ACH-900001", "KM-H2", "RKN_OVARY", "X22RV1_PROSTATE"]
    training = named_cohort(seen, seen, "ModelID,name,COSMICID\nACH-900001,SK-BR-3,900001\n")
    shared = ["SKBR3_BREAST", "DATA.900001", "KMH-2", "RKN_SOFT_TISSUE", "22Rv1"]
    unseen = ["ACH-900002", "MCF7", "SKBR5"]
    other = named_cohort(shared + unseen, shared + unseen)
    assert set(other.obs_names[~shared_samples(training, other)]) == set(unseen)
