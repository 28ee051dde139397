<?xml version="1.0" encoding="UTF-8"?>
<PurchaseOrder>
  <CustomerDetail>
    <BaseAccount>4417</BaseAccount>
    <SubAccount>441702</SubAccount>
  </CustomerDetail>
  <Order>
    <ListedPrintMonograph>
      <collection xmlns="http://www.loc.gov/MARC21/slim">
        <record>
          <leader>00000nam a2200000u  4500</leader>
          <datafield tag="020" ind1=" " ind2=" "><subfield code="a">9780306406157 (hardback)</subfield></datafield>
          <datafield tag="020" ind1=" " ind2=" "><subfield code="a">0306406152</subfield></datafield>
          <datafield tag="100" ind1="1" ind2=" "><subfield code="a">Sørli, Maren</subfield></datafield>
          <datafield tag="245" ind1="1" ind2="0"><subfield code="a">Tides &amp; harbours</subfield></datafield>
          <datafield tag="264" ind1=" " ind2="1">
            <subfield code="b">Harbor Press</subfield>
            <subfield code="c">2026</subfield>
          </datafield>
        </record>
      </collection>
      <OrderDetail>
        <FundCode>HIST</FundCode>
        <Location>MAIN</Location>
        <Quantity>2</Quantity>
        <YBPOrderKey>70000000001</YBPOrderKey>
        <OrderPlaced>2026-03-02T09:15:00</OrderPlaced>
        <ListPrice>
          <Amount>34.95</Amount>
          <Currency>USD</Currency>
        </ListPrice>
      </OrderDetail>
    </ListedPrintMonograph>
  </Order>
</PurchaseOrder>
