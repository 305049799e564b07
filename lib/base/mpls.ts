// MPLS's special-purpose labels (RFC 3032 §2.1).

export const IMPLICIT_NULL_LABEL = 3;
export const FIRST_UNRESERVED_LABEL = 16;
