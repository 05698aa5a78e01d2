"""Each paper's claims, measured on the studies of its file in configs/experiments."""

from sfcenv.reproduce.papers import ahvar, dinh_xuan, luizelli, raayatpanah, wang

CLAIMS = {
    "wang": wang.claims,
    "ahvar": ahvar.claims,
    "raayatpanah": raayatpanah.claims,
    "dinh-xuan": dinh_xuan.claims,
    "luizelli": luizelli.claims,
}
